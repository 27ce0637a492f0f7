# Point your Ingress or load balancer, which ends TLS, at the Service called proxy, and give its range in
# trusted-proxies.conf.
apiVersion: apps/v1
kind: Deployment
metadata: { name: proxy }
spec:
  replicas: 2
  selector: { matchLabels: { app: proxy } }
  template:
    metadata: { labels: { app: proxy } }
    spec:
      containers:
        - name: main
          image: nginx:1.28-alpine
          command: [nginx, -p, /tmp, -e, stderr, -c, /etc/scipfed/nginx.conf]
          readinessProbe: { tcpSocket: { port: 8080 } }
          resources: { requests: { cpu: 100m, memory: 64Mi }, limits: { memory: 512Mi } }
          volumeMounts: [{ name: config, mountPath: /etc/scipfed }]
      volumes: [{ name: config, configMap: { name: proxy } }]
---
apiVersion: v1
kind: Service
metadata: { name: proxy }
spec:
  selector: { app: proxy }
  ports: [{ name: http, port: 8080 }]
