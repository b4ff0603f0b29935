# A whole market on one machine, behind your own HTTPS proxy. docs/deployment.md says what goes in .env.
name: ftr-market

x-app: &app
  build: .
  image: ftr-market
  restart: unless-stopped
  init: true
  env_file: .env
  environment:
    FTR_SECRET_KEY: ${FTR_SECRET_KEY:?Set it in .env}
    FTR_SITE_URL: ${FTR_SITE_URL:?Set it in .env}
    DATABASE_URL: postgres://ftr:${POSTGRES_PASSWORD:?Set it in .env}@postgres/ftr
    CELERY_BROKER_URL: redis://redis:6379/0
  volumes:
    - files:/data
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  migrate:
    <<: *app
    command: [ftr, migrate]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *app
    command: [gunicorn, --config, "python:ftr_market.gunicorn", ftr_market.wsgi]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 15s
      timeout: 10s
      start_period: 30s

  worker:
    <<: *app
    command: [celery, --app, ftr_market.celery, worker, --concurrency, "2"]
    stop_grace_period: 2m
    healthcheck:
      test: [CMD-SHELL, "celery --app ftr_market.celery inspect ping --timeout 10 --destination celery@$$(hostname)"]
      interval: 60s
      timeout: 30s
      start_period: 30s

  scheduler:
    <<: *app
    command: [celery, --app, ftr_market.celery, beat, --pidfile, scheduler.pid]
    healthcheck:
      test: [CMD-SHELL, "kill -0 $$(cat scheduler.pid)"]
      interval: 60s
    working_dir: /run/scheduler
    tmpfs: ["/run/scheduler:uid=1000"]  # so that no pid file outlives its process

  postgres:
    image: postgres:15
    # A machine that vanishes while it holds the market lock is noticed in half a minute, and not in two hours.
    command: [postgres, -c, tcp_keepalives_idle=15, -c, tcp_keepalives_interval=5, -c, tcp_keepalives_count=3]
    restart: unless-stopped
    environment:
      POSTGRES_USER: ftr
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, ftr]
      interval: 5s

  # It keeps nothing: a job is a row in the database, and is sent again if Redis loses it.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  files:
  database:
