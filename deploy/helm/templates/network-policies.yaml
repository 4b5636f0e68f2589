{{- if .Values.networkPolicy.enabled -}}
# Nothing enters or leaves this release's pods, except DNS and what another policy allows.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "meterbook.metadata" (list . "deny-by-default") | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "meterbook.labels" . | nindent 6 }}
  policyTypes: [Ingress, Egress]
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "meterbook.metadata" (list . "services") | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "meterbook.labels" . | nindent 6 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: { meterbook/monitoring: 'true' }
      ports: [{ port: 8080 }]
  egress:
    - ports:
        {{- range .Values.networkPolicy.egressPorts }}
        - port: {{ . }}
        {{- end }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "meterbook.metadata" (list . "gateway") | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "meterbook.selector" (list . "gateway") | nindent 6 }}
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
  {{- include "meterbook.metadata" (list . "calls-out") | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "meterbook.labels" . | nindent 6 }}
    matchExpressions:
      - { key: app.kubernetes.io/component, operator: In, values: [gateway, notifier] }
  policyTypes: [Egress]
  egress: [{}]
{{- with .Values.networkPolicy.loadBalancerCidrs }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "meterbook.metadata" (list $ "load-balancers") | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "meterbook.selector" (list $ "gateway") | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - from:
        {{- range . }}
        - ipBlock: { cidr: {{ quote . }} }
        {{- end }}
      ports: [{ port: 8081 }]
{{- end }}
{{- end }}
