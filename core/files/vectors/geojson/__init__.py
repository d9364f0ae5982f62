"""GeoJSON (RFC 7946, and the 2008 specification for its `crs`), streamed a block of features at a time."""
