"""One bounded report document, and the forms in which people and pipelines read it."""
