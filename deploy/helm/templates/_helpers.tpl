{{/* What every name starts with. It leaves room for the longest ending, "-reporting-metrics". */}}
{{- define "meterbook.name" -}}
{{- $name := ternary .Release.Name (print .Release.Name "-meterbook") (contains "meterbook" .Release.Name) -}}
{{- $name | trunc 45 | trimSuffix "-" -}}
{{- end }}

{{- define "meterbook.labels" -}}
app.kubernetes.io/name: meterbook
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* The templates below take a list: the root, and then a name. */}}
{{- define "meterbook.metadata" -}}
{{- $root := first . -}}
name: {{ list (include "meterbook.name" $root) (last .) | compact | join "-" }}
namespace: {{ $root.Release.Namespace | quote }}
labels:
  {{- include "meterbook.labels" $root | nindent 2 }}
{{- end }}

{{- define "meterbook.selector" -}}
{{ include "meterbook.labels" (first .) }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{/*
What the five services and the migration share. It ends inside the container, which the caller goes
on with. Settings are in the pod itself, because a hook runs before any ConfigMap would exist.
*/}}
{{- define "meterbook.pod" -}}
{{- $root := first . -}}
{{- $isGateway := eq (last .) "gateway" -}}
{{- $values := $root.Values -}}
{{- $secrets := $values.existingSecrets -}}

{{- $env := list -}}
{{- range $name, $value := $values.settings -}}
  {{- $env = append $env (dict "name" $name "value" (toString $value)) -}}
{{- end -}}
{{- range $name, $key := $values.secretSettings -}}
  {{- if or $isGateway (hasSuffix "_URL" $name) -}}
    {{- $env = append $env (dict "name" $name "valueFrom" (dict "secretKeyRef" $key)) -}}
  {{- end -}}
{{- end -}}

{{- $volumes := list -}}
{{- $mounts := list -}}
{{- range $name, $file := dict "nats-ca" $secrets.natsCa "nats-creds" $secrets.natsCreds -}}
  {{- if $file.name -}}
    {{- $items := list (dict "key" $file.key "path" $file.key) -}}
    {{- $volumes = append $volumes (dict "name" $name "secret" (dict "secretName" $file.name "items" $items)) -}}
    {{- $mounts = append $mounts (dict "name" $name "mountPath" (print "/etc/" $name)) -}}
    {{- $setting := print "METERBOOK_" ($name | upper | replace "-" "_") -}}
    {{- $env = append $env (dict "name" $setting "value" (print "/etc/" $name "/" $file.key)) -}}
  {{- end -}}
{{- end -}}

automountServiceAccountToken: false
# Kubernetes would add METERBOOK_ variables of its own, named after the services.
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  seccompProfile: { type: RuntimeDefault }
{{- with $values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- with $values.nodeSelector }}
nodeSelector: {{ toJson . }}
{{- end }}
{{- with $values.tolerations }}
tolerations: {{ toJson . }}
{{- end }}
{{- with concat $volumes ($values.extraVolumes | default list) }}
volumes: {{ toJson . }}
{{- end }}
containers:
  - name: meterbook
    {{- /* Helm reads a build number in a values file as a float, which would print as 2.0261225e+07. */}}
    {{- $tag := $values.image.tag | default $root.Chart.AppVersion }}
    image: {{ print $values.image.repository ":" (kindIs "string" $tag | ternary $tag (int64 $tag)) | quote }}
    securityContext:
      allowPrivilegeEscalation: false
      readOnlyRootFilesystem: true
      capabilities: { drop: [ALL] }
    {{- with concat $env ($values.extraEnv | default list) }}
    env:
      {{- toYaml . | nindent 6 }}
    {{- end }}
    {{- with list $secrets.servers (ternary $secrets.gateway "" $isGateway) | compact }}
    envFrom:
      {{- range . }}
      - secretRef: { name: {{ quote . }} }
      {{- end }}
    {{- end }}
    {{- with concat $mounts ($values.extraVolumeMounts | default list) }}
    volumeMounts: {{ toJson . }}
    {{- end }}
{{- end }}
