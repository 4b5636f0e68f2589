# For a load balancer that calls the pods directly, and so comes from no namespace. This block is
# reserved for examples and admits nobody: put your load balancers' subnets in its place.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: load-balancers
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/component: gateway }
  policyTypes: [Ingress]
  ingress:
    - from:
        - ipBlock: { cidr: 192.0.2.0/24 }
      ports: [{ port: 8081 }]
