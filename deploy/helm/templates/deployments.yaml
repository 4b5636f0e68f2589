{{- range $name, $service := .Values.services }}
{{- $it := list $ $name }}
{{- $isScaled := and (gt (int $service.replicas) 0) (gt (int $service.maxReplicas) (int $service.replicas)) }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "meterbook.metadata" $it | nindent 2 }}
spec:
  {{- if not $isScaled }}
  replicas: {{ $service.replicas }}
  {{- end }}
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels:
      {{- include "meterbook.selector" $it | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "meterbook.selector" $it | nindent 8 }}
      annotations:
        {{- merge (dict) $.Values.podAnnotations (dict "prometheus.io/scrape" "true" "prometheus.io/port" "8080") | toYaml | nindent 8 }}
    spec:
      # A gateway waits up to 20 s for proxied calls, and as long again for the others.
      terminationGracePeriodSeconds: 70
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "meterbook.labels" $ | nindent 14 }}
          matchLabelKeys: [app.kubernetes.io/component, pod-template-hash]
      {{- include "meterbook.pod" $it | nindent 6 }}
          args: [serve, {{ $name }}, --host, {{ quote $.Values.listenAddress }}]
          resources: {{ toJson $service.resources }}
          ports:
            - { name: http, containerPort: 8080 }
          {{- if eq $name "gateway" }}
            - { name: public, containerPort: 8081 }
          lifecycle:
            # Calls keep coming until every node has heard that the pod is leaving.
            preStop:
              sleep: { seconds: 5 }
          {{- end }}
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          # It passes while a server is unavailable: a restart would mend nothing.
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 3
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "meterbook.metadata" $it | nindent 2 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      {{- include "meterbook.selector" $it | nindent 6 }}
{{- if $isScaled }}
---
# A replica is one thread, so it is full at one core.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  {{- include "meterbook.metadata" $it | nindent 2 }}
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: {{ include "meterbook.name" $ }}-{{ $name }} }
  minReplicas: {{ $service.replicas }}
  maxReplicas: {{ $service.maxReplicas }}
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: AverageValue, averageValue: 600m }
{{- end }}
{{- end }}
