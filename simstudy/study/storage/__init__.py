"""The folder of results: chunks, the manifest, and the fingerprints that key them."""
