"""`dual`: certificates far above 1 - 1/e. Start at `rounds`, which follows docs/certificates.md."""
