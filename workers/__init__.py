"""The job store and the Celery worker. Internal: use the HTTP API or the command line."""
