apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: nats
spec:
  serviceName: nats
  # No node of a cluster is healthy until most of them run.
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app.kubernetes.io/name: nats }
  template:
    metadata:
      labels: { app.kubernetes.io/name: nats }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: nats
          image: nats:2.14.5-alpine
          command: [nats-server]
          args: [--config, /etc/nats/server.conf]
          envFrom:
            - secretRef: { name: nats-passwords }
          ports:
            - { name: client, containerPort: 4222 }
            - { name: monitor, containerPort: 8222 }
          # A rolling update goes on only when this node's streams have caught up.
          startupProbe:
            exec: { command: [sh, /etc/nats/probe.sh, /healthz] }
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 180
          # The script restarts the server at once when a full disk has been freed.
          livenessProbe:
            exec: { command: [sh, /etc/nats/probe.sh, '/healthz?js-server-only=true'] }
            periodSeconds: 3
            timeoutSeconds: 5
            failureThreshold: 15
          readinessProbe:
            httpGet: { path: '/healthz?js-server-only=true', port: monitor }
            timeoutSeconds: 5
          resources:
            requests: { cpu: 250m, memory: 256Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: settings, mountPath: /etc/nats }
            - { name: data, mountPath: /data }
      volumes:
        - name: settings
          configMap: { name: nats }
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 10Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: nats
spec:
  clusterIP: None
  # The nodes must find each other in order to become ready.
  publishNotReadyAddresses: true
  selector: { app.kubernetes.io/name: nats }
  ports:
    - { name: client, port: 4222, targetPort: client }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: nats
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: nats }
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: meterbook }
        - namespaceSelector:
            matchLabels: { meterbook/products: 'true' }
      ports: [{ port: 4222 }]
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: nats }
  egress:
    - to:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: nats }
