apiVersion: apps/v1
kind: Deployment
metadata:
  name: ledger
spec:
  selector:
    matchLabels: { app.kubernetes.io/component: ledger }
  template:
    metadata:
      labels: { app.kubernetes.io/component: ledger }
    spec:
      containers:
        - name: meterbook
          args: [serve, ledger, --host, '::']
          envFrom:
            - configMapRef: { name: meterbook }
            - secretRef: { name: meterbook-servers }
          resources:
            requests: { cpu: 500m, memory: 384Mi }
            limits: { memory: 1Gi }
