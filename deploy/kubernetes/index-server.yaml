apiVersion: apps/v1
kind: Deployment
metadata: { name: index-server }
spec:
  replicas: 2
  selector: { matchLabels: { app: index-server } }
  template:
    metadata: { labels: { app: index-server } }
    spec:
      containers:
        - name: main
          image: scipfed
          args: [index-server]
          env:
            - { name: SCIPFED_CONFIG, value: /etc/scipfed/scipfed.toml }
            - { name: SCIPFED_DATABASE_URL, valueFrom: { secretKeyRef: { name: scipfed, key: database-url } } }
            - { name: SCIPFED_AUTH_TOKEN, valueFrom: { secretKeyRef: { name: scipfed, key: auth-token } } }
            - { name: SCIPFED_REQUIRE_AUTH, value: "true" }
            - { name: SCIPFED_TRUSTED_PROXIES, value: 10.0.0.0/8 } # The range of your pods.
          resources: { requests: { cpu: 500m, memory: 512Mi }, limits: { memory: 1536Mi } }
          volumeMounts: [{ name: config, mountPath: /etc/scipfed }]
      volumes: [{ name: config, configMap: { name: scipfed } }]
---
apiVersion: v1
kind: Service
metadata: { name: index-server }
spec:
  selector: { app: index-server }
  ports: [{ name: http, port: 8080 }]
