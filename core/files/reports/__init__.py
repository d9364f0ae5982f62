"""Reports: built once as a document, then shown as HTML or as plain text."""
