"""What `make site` adds to Sphinx. The pages stay plain Markdown, which GitHub can show too."""
