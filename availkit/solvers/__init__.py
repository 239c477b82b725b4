"""The methods behind `solve` and `derive`, one to a file."""
