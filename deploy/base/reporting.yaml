apiVersion: apps/v1
kind: Deployment
metadata:
  name: reporting
spec:
  selector:
    matchLabels: { app.kubernetes.io/component: reporting }
  template:
    metadata:
      labels: { app.kubernetes.io/component: reporting }
    spec:
      containers:
        - name: meterbook
          args: [serve, reporting, --host, '::']
          envFrom:
            - configMapRef: { name: meterbook }
            - secretRef: { name: meterbook-servers }
          resources:
            requests: { cpu: 250m, memory: 256Mi }
            limits: { memory: 1Gi }
