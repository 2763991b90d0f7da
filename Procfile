web: gunicorn flier.web.wsgi:application --bind 0.0.0.0:${PORT:-8050} --workers ${WEB_CONCURRENCY:-2} --threads 4 --timeout 120 --limit-request-line 8190 --env OPENBLAS_NUM_THREADS=1
