# docs/kubernetes.md has the steps. values.schema.json refuses a name that it does not know.
image:
  repository: meterbook
  # By default, the chart's appVersion.
  tag: ''
  pullSecrets: []

# Secrets that you have made. The chart makes none, and an empty name leaves one out.
existingSecrets:
  # For every pod: METERBOOK_DATABASE_URL, METERBOOK_NATS_URL, and perhaps METERBOOK_KURRENTDB_URL and
  # METERBOOK_REPORTING_DATABASE_URL.
  servers: meterbook-servers
  # For the gateway: METERBOOK_ADMIN_KEY, and perhaps Stripe's secrets and METERBOOK_UPSTREAM_HEADERS.
  gateway: meterbook-gateway
  # These two are mounted as files, and set METERBOOK_NATS_CA and METERBOOK_NATS_CREDS.
  natsCa: { name: '', key: ca.crt }
  natsCreds: { name: '', key: nats.creds }

# A secret setting from any key of any secret, such as one that an operator makes:
#   METERBOOK_DATABASE_URL: { name: postgres-app, key: uri }
secretSettings: {}

# The settings that are not secret.
settings:
  METERBOOK_LOG_LEVEL: info

# IPv6 and IPv4. On nodes whose kernel has no IPv6, use 0.0.0.0.
listenAddress: '::'

# `maxReplicas` adds an autoscaler, which needs a metrics server.
# Every ledger serves a share of the accounts, and each change of their number moves some.
services:
  gateway:
    replicas: 2
    maxReplicas: 8
    resources:
      requests: { cpu: 500m, memory: 256Mi }
      limits: { memory: 1Gi }
  ledger:
    replicas: 3
    resources:
      requests: { cpu: 500m, memory: 384Mi }
      limits: { memory: 1Gi }
  pricing:
    replicas: 2
    resources:
      requests: { cpu: 50m, memory: 160Mi }
      limits: { memory: 512Mi }
  reporting:
    replicas: 2
    maxReplicas: 4
    resources:
      requests: { cpu: 250m, memory: 256Mi }
      limits: { memory: 1Gi }
  notifier:
    replicas: 2
    resources:
      requests: { cpu: 100m, memory: 192Mi }
      limits: { memory: 512Mi }

migrate:
  resources:
    requests: { cpu: 100m, memory: 192Mi }
    limits: { memory: 512Mi }

# For every pod: OTEL_ settings, a private authority of PostgreSQL, and where to run.
extraEnv: []
extraVolumes: []
extraVolumeMounts: []
podAnnotations: {}
nodeSelector: {}
tolerations: []

# The public port only: the customer API, the proxy and Stripe's events.
ingress:
  enabled: false
  # By default, the cluster's default class.
  className: ''
  host: ''
  # Empty if TLS ends at a load balancer.
  tlsSecretName: meterbook-public-tls
  annotations: {}

networkPolicy:
  enabled: true
  # Address blocks that may reach the public port, for a load balancer that calls pods directly.
  loadBalancerCidrs: []
  # NATS, PostgreSQL, PgBouncer, KurrentDB and OTLP. Add any other port that a server's URL names.
  egressPorts: [4222, 5432, 6432, 2113, 4317, 4318]

# Both need the Prometheus Operator. `labels` are those that your Prometheus selects by.
serviceMonitor:
  enabled: false
  interval: 15s
  labels: {}
prometheusRule:
  enabled: false
  labels: {}
