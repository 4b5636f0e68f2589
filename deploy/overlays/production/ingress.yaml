# The public port only: the customer API, the proxy and Stripe's events.
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: meterbook-public
spec:
  # One of `kubectl get ingressclass`. Without this line, the cluster's default.
  ingressClassName: nginx
  tls:
    - hosts: [api.example.com]
      secretName: meterbook-public-tls
  rules:
    - host: api.example.com
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: meterbook-public
                port: { name: public }
