# One server with no lasting store is enough: the database holds the queues, and NATS only announces them.
apiVersion: apps/v1
kind: Deployment
metadata: { name: nats }
spec:
  replicas: 1
  strategy: { type: Recreate }
  selector: { matchLabels: { app: nats } }
  template:
    metadata: { labels: { app: nats } }
    spec:
      containers:
        - name: main
          image: nats:2.14-alpine
          args: [--config, /etc/scipfed/nats.conf, --store_dir, /tmp]
          env:
            - { name: NATS_SERVER_PASSWORD, valueFrom: { secretKeyRef: { name: scipfed, key: nats-server-password } } }
            - { name: NATS_WORKER_PASSWORD, valueFrom: { secretKeyRef: { name: scipfed, key: nats-worker-password } } }
          readinessProbe: { tcpSocket: { port: 4222 } }
          resources: { requests: { cpu: 100m, memory: 64Mi }, limits: { memory: 512Mi } }
          volumeMounts: [{ name: config, mountPath: /etc/scipfed }]
      volumes: [{ name: config, configMap: { name: nats } }]
---
apiVersion: v1
kind: Service
metadata: { name: nats }
spec:
  selector: { app: nats }
  ports: [{ name: client, port: 4222 }]
