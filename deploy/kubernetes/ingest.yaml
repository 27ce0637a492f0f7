apiVersion: apps/v1
kind: Deployment
metadata: { name: ingest }
spec:
  replicas: 2
  selector: { matchLabels: { app: ingest } }
  template:
    metadata: { labels: { app: ingest } }
    spec:
      containers:
        - name: main
          image: scipfed
          args: [ingest]
          env:
            - { name: SCIPFED_CONFIG, value: /etc/scipfed/scipfed.toml }
            - { name: SCIPFED_DATABASE_URL, valueFrom: { secretKeyRef: { name: scipfed, key: database-url } } }
            - { name: SCIPFED_AUTH_TOKEN, valueFrom: { secretKeyRef: { name: scipfed, key: auth-token } } }
            - { name: SCIPFED_REQUIRE_AUTH, value: "true" }
            - { name: SCIPFED_TRUSTED_PROXIES, value: 10.0.0.0/8 } # The range of your pods.
            - { name: SCIPFED_NATS_URL, value: "nats://server@nats:4222" }
            - { name: SCIPFED_NATS_PASSWORD, valueFrom: { secretKeyRef: { name: scipfed, key: nats-server-password } } }
          resources: { requests: { cpu: "1", memory: 1Gi }, limits: { memory: 3Gi } }
          volumeMounts: [{ name: config, mountPath: /etc/scipfed }]
      volumes: [{ name: config, configMap: { name: scipfed } }]
---
apiVersion: v1
kind: Service
metadata: { name: ingest }
spec:
  selector: { app: ingest }
  ports: [{ name: http, port: 8080 }]
