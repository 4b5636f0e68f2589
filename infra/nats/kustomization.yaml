# Kustomize reads no file outside a folder that has one of these, so deploy/ takes the files here.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
configMapGenerator:
  - name: nats
    files: [server.conf, cluster.conf, probe.sh]
