# The service API, the console and the metrics. It must stay inside the cluster.
apiVersion: v1
kind: Service
metadata:
  {{- include "meterbook.metadata" (list . "") | nindent 2 }}
spec:
  ipFamilyPolicy: PreferDualStack
  selector:
    {{- include "meterbook.selector" (list . "gateway") | nindent 4 }}
  ports:
    - { name: http, port: 8080, targetPort: http }
---
apiVersion: v1
kind: Service
metadata:
  {{- include "meterbook.metadata" (list . "public") | nindent 2 }}
spec:
  ipFamilyPolicy: PreferDualStack
  selector:
    {{- include "meterbook.selector" (list . "gateway") | nindent 4 }}
  ports:
    - { name: public, port: 8081, targetPort: public }
{{- with .Values.ingress }}
{{- if .enabled }}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  {{- include "meterbook.metadata" (list $ "public") | nindent 2 }}
  {{- with .annotations }}
  annotations: {{ toJson . }}
  {{- end }}
spec:
  {{- with .className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- if .tlsSecretName }}
  tls:
    - hosts: [{{ quote .host }}]
      secretName: {{ quote .tlsSecretName }}
  {{- end }}
  rules:
    - host: {{ quote .host }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: {{ include "meterbook.name" $ }}-public
                port: { name: public }
{{- end }}
{{- end }}
