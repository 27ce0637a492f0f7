apiVersion: apps/v1
kind: Deployment
metadata: { name: indexer }
spec:
  replicas: 1
  selector: { matchLabels: { app: indexer } }
  template:
    metadata: { labels: { app: indexer } }
    spec:
      containers:
        - name: main
          image: scipfed-indexer
          args: [indexer]
          env:
            - { name: SCIPFED_NATS_URL, value: "nats://worker@nats:4222" }
            - { name: SCIPFED_NATS_PASSWORD, valueFrom: { secretKeyRef: { name: scipfed, key: nats-worker-password } } }
          resources: { requests: { cpu: "1", memory: 2Gi }, limits: { memory: 8Gi } }
---
# Workers reach DNS, NATS and public git hosts. Add your own git host if it has a private address, and your
# HTTPS_PROXY if you set one.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: { name: indexer }
spec:
  podSelector: { matchLabels: { app: indexer } }
  policyTypes: [Egress]
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    - to: [{ podSelector: { matchLabels: { app: nats } } }]
      ports: [{ port: 4222 }]
    - to:
        - ipBlock:
            cidr: 0.0.0.0/0
            except: [10.0.0.0/8, 100.64.0.0/10, 169.254.0.0/16, 172.16.0.0/12, 192.168.0.0/16]
      ports: [{ port: 22 }, { port: 443 }]
