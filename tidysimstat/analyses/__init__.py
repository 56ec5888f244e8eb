"""One file per test or estimate: samples in, arrays out."""
