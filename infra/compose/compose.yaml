# The five services with their servers, on one machine. docs/containers.md says how to start it.
name: meterbook

x-servers: &servers
  METERBOOK_DATABASE_URL: postgres://meterbook:${POSTGRES_PASSWORD:?}@postgres:5432/meterbook
  METERBOOK_NATS_URL: nats://meterbook:${NATS_SERVICES_PASSWORD:?}@nats:4222
  OTEL_EXPORTER_OTLP_ENDPOINT: ${OTEL_EXPORTER_OTLP_ENDPOINT:-}

x-service: &service
  build: { context: ../.., dockerfile: infra/image/Dockerfile }
  environment: *servers
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  restart: unless-stopped
  stop_grace_period: 70s
  # Services wait for their servers by themselves. This order is for stopping.
  depends_on: [postgres, nats]
  healthcheck:
    test:
      - CMD
      - node
      - --eval
      - "fetch('http://127.0.0.1:8080/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"
    interval: 10s
    start_period: 60s

services:
  migrate:
    <<: *service
    command: [migrate]
    restart: on-failure
    healthcheck: { disable: true }
    depends_on:
      postgres: { condition: service_healthy }
      nats: { condition: service_healthy }

  gateway:
    <<: *service
    command: [serve, gateway, --host, 0.0.0.0]
    environment:
      <<: *servers
      METERBOOK_ADMIN_KEY: ${METERBOOK_ADMIN_KEY:?}
      METERBOOK_PUBLIC_URL: ${METERBOOK_PUBLIC_URL:-http://127.0.0.1:8081}
      METERBOOK_CORS_ORIGINS: ${METERBOOK_CORS_ORIGINS:-}
      METERBOOK_UPSTREAM_URL: ${METERBOOK_UPSTREAM_URL:-}
      METERBOOK_UPSTREAM_HEADERS: ${METERBOOK_UPSTREAM_HEADERS:-}
      METERBOOK_STRIPE_SECRET_KEY: ${METERBOOK_STRIPE_SECRET_KEY:-}
      METERBOOK_STRIPE_WEBHOOK_SECRET: ${METERBOOK_STRIPE_WEBHOOK_SECRET:-}
    ports: ['127.0.0.1:8080:8080', '127.0.0.1:8081:8081']
    depends_on: [ledger, pricing, reporting, notifier]

  ledger:
    <<: *service
    command: [serve, ledger, --host, 0.0.0.0]
    environment:
      <<: *servers
      METERBOOK_KURRENTDB_URL: ${METERBOOK_KURRENTDB_URL:-}
    deploy: { replicas: 2 }

  pricing:
    <<: *service
    command: [serve, pricing, --host, 0.0.0.0]

  reporting:
    <<: *service
    command: [serve, reporting, --host, 0.0.0.0]

  notifier:
    <<: *service
    command: [serve, notifier, --host, 0.0.0.0]

  postgres:
    image: postgres:18-alpine
    environment:
      POSTGRES_USER: meterbook
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: [postgres:/var/lib/postgresql]
    shm_size: 256m
    restart: unless-stopped
    healthcheck:
      # Over TCP, because the image first runs a server on the Unix socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, meterbook]
      interval: 2s
      start_period: 60s

  nats:
    image: nats:2.14.5-alpine
    command: [--config, /etc/nats/server.conf]
    environment:
      NATS_SERVICES_PASSWORD: ${NATS_SERVICES_PASSWORD:?}
      NATS_PRODUCTS_PASSWORD: ${NATS_PRODUCTS_PASSWORD:?}
      NATS_SYSTEM_PASSWORD: ${NATS_SYSTEM_PASSWORD:?}
    volumes: ['../nats:/etc/nats:ro', nats:/data]
    ports: ['127.0.0.1:4222:4222']
    restart: unless-stopped
    healthcheck:
      # The script also restarts the server when a full disk has been freed.
      test: [CMD, sh, /etc/nats/probe.sh, /healthz]
      interval: 2s
      start_period: 60s

  kurrentdb:
    profiles: [kurrentdb]
    image: kurrentplatform/kurrentdb:26.1.1
    environment:
      # No TLS and no users, so its port is not published.
      KURRENTDB_INSECURE: 'true'
      KURRENTDB_CLUSTER_SIZE: '1'
      KURRENTDB_RUN_PROJECTIONS: None
    volumes: [kurrentdb:/var/lib/kurrentdb]
    restart: unless-stopped

  prometheus:
    profiles: [monitoring]
    image: prom/prometheus:v3.5.0
    volumes: ['../prometheus:/etc/prometheus:ro', prometheus:/prometheus]
    ports: ['127.0.0.1:9090:9090']
    restart: unless-stopped

  grafana:
    profiles: [monitoring]
    image: grafana/grafana:12.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: 'true'
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboard.json
    volumes:
      - ../grafana/datasource.yaml:/etc/grafana/provisioning/datasources/meterbook.yaml:ro
      - ../grafana/dashboard.json:/etc/grafana/dashboard.json:ro
    ports: ['127.0.0.1:3000:3000']
    restart: unless-stopped

volumes:
  postgres:
  nats:
  kurrentdb:
  prometheus:
