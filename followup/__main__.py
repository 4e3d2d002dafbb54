from followup.cli.main import run

run()
