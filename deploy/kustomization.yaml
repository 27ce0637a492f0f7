# kubectl apply -k deploy
# It expects a PostgreSQL of your own, and a secret called scipfed with the keys database-url, auth-token,
# nats-server-password and nats-worker-password.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - kubernetes/proxy.yaml
  - kubernetes/ingest.yaml
  - kubernetes/index-server.yaml
  - kubernetes/indexer.yaml
  - kubernetes/nats.yaml

# Point these at the images that you built from the Dockerfile and pushed.
images:
  - { name: scipfed, newName: scipfed, newTag: latest }
  - { name: scipfed-indexer, newName: scipfed-indexer, newTag: latest }

configMapGenerator:
  - { name: scipfed, files: [scipfed.toml] }
  - { name: proxy, files: [nginx.conf, kubernetes/trusted-proxies.conf] }
  - { name: nats, files: [nats.conf] }

patches:
  - path: kubernetes/every-pod.yaml
    target: { kind: Deployment }
  - path: kubernetes/scipfed-pods.yaml
    target: { kind: Deployment, name: ingest|index-server|indexer }
