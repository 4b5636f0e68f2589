apiVersion: apps/v1
kind: Deployment
metadata:
  name: notifier
spec:
  selector:
    matchLabels: { app.kubernetes.io/component: notifier }
  template:
    metadata:
      labels: { app.kubernetes.io/component: notifier }
    spec:
      containers:
        - name: meterbook
          args: [serve, notifier, --host, '::']
          envFrom:
            - configMapRef: { name: meterbook }
            - secretRef: { name: meterbook-servers }
          resources:
            requests: { cpu: 100m, memory: 192Mi }
            limits: { memory: 512Mi }
