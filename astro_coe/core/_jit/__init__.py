"""The machinery: compiling, caching, looping over batches, and inline elementary functions."""
