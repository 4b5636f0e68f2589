# The values that make the chart equal to the production overlay, with monitoring turned on too.
image: { repository: registry.example.com/meterbook }
existingSecrets:
  natsCa: { name: nats-tls }
settings: { METERBOOK_NATS_REPLICAS: 3 }
ingress: { enabled: true, className: nginx, host: api.example.com }
networkPolicy: { loadBalancerCidrs: [192.0.2.0/24] }
serviceMonitor: { enabled: true, labels: { release: prometheus } }
prometheusRule: { enabled: true, labels: { release: prometheus } }
