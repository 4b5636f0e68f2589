# Nothing enters or leaves a pod of the namespace, except DNS and what another policy allows.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: deny-by-default
spec:
  podSelector: {}
  policyTypes: [Ingress, Egress]
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: services
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: meterbook }
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: { meterbook/monitoring: 'true' }
      ports: [{ port: 8080 }]
  egress:
    # NATS, PostgreSQL, PgBouncer, KurrentDB and OTLP, which may each be outside the cluster.
    # Add any other port that a server's URL names, such as that of reporting's own PostgreSQL.
    - ports:
        [
          { port: 4222 },
          { port: 5432 },
          { port: 6432 },
          { port: 2113 },
          { port: 4317 },
          { port: 4318 },
        ]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: gateway
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/component: gateway }
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: { meterbook/products: 'true' }
      ports: [{ port: 8080 }]
    - from:
        - namespaceSelector:
            matchLabels: { meterbook/ingress: 'true' }
      ports: [{ port: 8081 }]
---
# The upstream, Stripe and the receivers of webhooks can be anywhere.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: calls-out
spec:
  podSelector:
    matchExpressions:
      - { key: app.kubernetes.io/component, operator: In, values: [gateway, notifier] }
  policyTypes: [Egress]
  egress: [{}]
