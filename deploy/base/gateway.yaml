apiVersion: apps/v1
kind: Deployment
metadata:
  name: gateway
spec:
  selector:
    matchLabels: { app.kubernetes.io/component: gateway }
  template:
    metadata:
      labels: { app.kubernetes.io/component: gateway }
    spec:
      containers:
        - name: meterbook
          args: [serve, gateway, --host, '::']
          envFrom:
            - configMapRef: { name: meterbook }
            - secretRef: { name: meterbook-servers }
            - secretRef: { name: meterbook-gateway }
          resources:
            requests: { cpu: 500m, memory: 256Mi }
            limits: { memory: 1Gi }
          ports:
            - { name: public, containerPort: 8081 }
          lifecycle:
            # Calls keep coming until every node has heard that the pod is leaving.
            preStop:
              sleep: { seconds: 5 }
---
# The service API, the console and the metrics. It must stay inside the cluster.
apiVersion: v1
kind: Service
metadata:
  name: meterbook
spec:
  ipFamilyPolicy: PreferDualStack
  selector: { app.kubernetes.io/component: gateway }
  ports:
    - { name: http, port: 8080, targetPort: http }
---
apiVersion: v1
kind: Service
metadata:
  name: meterbook-public
spec:
  ipFamilyPolicy: PreferDualStack
  selector: { app.kubernetes.io/component: gateway }
  ports:
    - { name: public, port: 8081, targetPort: public }
