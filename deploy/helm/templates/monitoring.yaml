{{- if .Values.serviceMonitor.enabled }}
{{- range $name, $_ := .Values.services }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "meterbook.metadata" (list $ (print $name "-metrics")) | nindent 2 }}
    meterbook/metrics: 'true'
spec:
  clusterIP: None
  # The alerts need the metrics of replicas that are not ready.
  publishNotReadyAddresses: true
  selector:
    {{- include "meterbook.selector" (list $ $name) | nindent 4 }}
  ports:
    - { name: http, port: 8080, targetPort: http }
{{- end }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "meterbook.metadata" (list . "") | nindent 2 }}
    {{- with .Values.serviceMonitor.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  selector:
    matchLabels:
      {{- include "meterbook.labels" . | nindent 6 }}
      meterbook/metrics: 'true'
  endpoints:
    - { port: http, path: /metrics, interval: {{ .Values.serviceMonitor.interval }} }
{{- end }}
{{- if .Values.prometheusRule.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "meterbook.metadata" (list . "") | nindent 2 }}
    {{- with .Values.prometheusRule.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  {{- .Files.Get "files/alerts.yml" | required "files/alerts.yml is missing" | fromYaml | toYaml | nindent 2 }}
{{- end }}
