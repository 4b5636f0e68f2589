# Two or more of each service, and a NATS cluster with TLS. You bring PostgreSQL and the secrets:
# see docs/kubernetes.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: meterbook
resources:
  - namespace.yaml
  - ../../base
  - ../../nats
  - autoscaling.yaml
  - disruption-budgets.yaml
  - ingress.yaml
  - load-balancers.yaml
images:
  - { name: meterbook, newName: registry.example.com/meterbook }
# The autoscalers set the others.
replicas:
  - { name: ledger, count: 3 }
  - { name: pricing, count: 2 }
  - { name: notifier, count: 2 }
configMapGenerator:
  - name: meterbook
    behavior: merge
    literals:
      - METERBOOK_NATS_REPLICAS=3
      - METERBOOK_NATS_CA=/etc/nats-ca/ca.crt
patches:
  - path: nats-cluster.yaml
  - path: nats-authority.yaml
    target: { kind: Deployment|Job }
  - path: spread.yaml
    target: { kind: Deployment }
