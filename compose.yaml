# Put POSTGRES_PASSWORD=... in .env, and run `docker compose up -d`. The first token is in `docker compose logs api`.
x-followup: &followup
  build: .
  restart: unless-stopped
  stop_grace_period: 10m  # an import that was answered with 202 is finished first
  env_file:  # further settings, and the secrets of sources
    - path: .env
      required: false
  environment:
    FOLLOWUP_DATABASE_URL: postgresql://followup@database/followup
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    FOLLOWUP_LOG_FORMAT: json
    # The port is published on this machine alone, so whatever reaches it is your proxy.
    FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-*}
  depends_on:
    database:
      condition: service_healthy

services:
  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: followup
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "followup"]
      interval: 5s
      retries: 12

  api:
    <<: *followup
    command: ["followup", "serve", "--host", "0.0.0.0", "--no-worker"]
    ports:
      - "127.0.0.1:8000:8000"

  worker:
    <<: *followup
    command: ["followup", "worker"]
    healthcheck:
      disable: true  # it serves nothing; the API's /health shows whether the nights are being done

volumes:
  database:
