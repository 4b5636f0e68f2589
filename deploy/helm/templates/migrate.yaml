{{- $it := list . "migrate" -}}
# If it fails, Helm changes nothing else, and the job stays for its log until the next attempt.
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "meterbook.metadata" $it | nindent 2 }}
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  # It fails for as long as a server is still starting.
  backoffLimit: 20
  template:
    metadata:
      labels:
        {{- include "meterbook.selector" $it | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations: {{ toJson . }}
      {{- end }}
    spec:
      restartPolicy: OnFailure
      {{- include "meterbook.pod" $it | nindent 6 }}
          args: [migrate]
          resources: {{ toJson .Values.migrate.resources }}
