"""What an installation sets through environment variables."""

from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import Literal

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from followup.errors import Refused


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="FOLLOWUP_", env_ignore_empty=True, frozen=True)

    database_url: str = "sqlite:///followup.db"
    policy: Path | None = None
    profiles: Path | None = None
    code_page: str = "cp1252"
    max_upload_mb: int = Field(1000, gt=0)
    nightly_at: time = time(2, 0)
    thin_after_days: int | None = Field(None, ge=0, le=36_500)
    poll_seconds: float = Field(60, gt=0)
    inbox: Path | None = None
    inbox_settle_seconds: float = Field(60, ge=0)
    notify_urls: str = ""
    sources: Path | None = None
    ca_file: Path | None = None
    oidc_issuer: str = ""
    oidc_client_id: str = ""
    oidc_client_secret: SecretStr = SecretStr("")
    oidc_scopes: str = "openid profile email"
    oidc_groups_claim: str = "groups"
    oidc_roles: str = ""
    log_format: Literal["text", "json"] = "text"

    @field_validator("nightly_at")
    @classmethod
    def _in_utc(cls, at: time) -> time:
        return datetime.combine(date(2000, 1, 2), at).astimezone(UTC).time() if at.tzinfo else at

    @property
    def max_upload_bytes(self) -> int:
        return self.max_upload_mb * 1_000_000


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (f"FOLLOWUP_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
        raise Refused("; ".join(faults)) from None
