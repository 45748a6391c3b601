"""What given nodes cover: counted, or estimated on fresh draws (docs/evaluation.md)."""
