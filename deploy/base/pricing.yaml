apiVersion: apps/v1
kind: Deployment
metadata:
  name: pricing
spec:
  selector:
    matchLabels: { app.kubernetes.io/component: pricing }
  template:
    metadata:
      labels: { app.kubernetes.io/component: pricing }
    spec:
      containers:
        - name: meterbook
          args: [serve, pricing, --host, '::']
          envFrom:
            - configMapRef: { name: meterbook }
            - secretRef: { name: meterbook-servers }
          resources:
            requests: { cpu: 50m, memory: 160Mi }
            limits: { memory: 512Mi }
