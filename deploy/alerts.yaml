# Alert rules for Prometheus. List this file under rule_files, and scrape /metrics of each process directly, not through
# the proxy, in jobs whose names start with scipfed. Give each cluster jobs of its own.
groups:
  - name: scipfed
    rules:
      - alert: ScipfedProcessDown
        expr: up{job=~"scipfed.*"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer /metrics"

      - alert: ScipfedDatabaseAway
        expr: scipfed_database_up{database="primary"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "PostgreSQL does not answer {{ $labels.instance }}, or its pool is exhausted"

      - alert: ScipfedReplicaAway
        expr: scipfed_database_up{database="replica"} == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The replica does not answer {{ $labels.instance }}, so the primary takes its reads"

      - alert: ScipfedChangeFeedLost
        expr: scipfed_change_feed_trusted == 0 and ignoring (database) scipfed_database_up{database="primary"} == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} hears of no changes and bypasses its caches; run scipfed doctor"

      # Probes and scrapes are left out: they would hide failures on a quiet server, and /ready has its own 503.
      - alert: ScipfedServerErrors
        expr: |
          sum by (job) (rate(scipfed_http_requests_total{route!~"getHealth|getReady|getMetrics", status=~"5.."}[5m]))
            / sum by (job) (rate(scipfed_http_requests_total{route!~"getHealth|getReady|getMetrics"}[5m])) > 0.05
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: "Over 5% of the requests to {{ $labels.job }} fail or are shed"

      - alert: ScipfedUploadsStuck
        expr: max by (job) (scipfed_queue_oldest_seconds{queue="uploads"}) > 900
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A queued upload has waited for over 15 minutes; check the ingest processes, or add some

      - alert: ScipfedJobsStuck
        expr: max by (job) (scipfed_queue_oldest_seconds{queue="jobs"}) > 1800
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: An indexing job has been queued for over 30 minutes; check NATS and the workers, or add some

      - alert: ScipfedBusAway
        expr: scipfed_bus_connected == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot reach NATS, so indexing jobs wait"

      - alert: ScipfedWebhooksStuck
        expr: max by (job) (scipfed_webhook_backlog) > 0 unless sum by (job) (rate(scipfed_webhook_tries_total{outcome="delivered"}[10m])) > 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: Webhooks wait, and none has been delivered for half an hour

      - alert: ScipfedRemoteAway
        expr: max by (job, remote) (scipfed_remote_up) == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The remote {{ $labels.remote }} does not answer, so answers leave out its repositories"

      - alert: ScipfedQuotaNearlyUsed
        expr: max by (job, quota) (scipfed_quota_used_ratio) > 0.8
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "Over 80% of quota.{{ $labels.quota }} is used; see scipfed storage"

      - alert: ScipfedRebuildFailing
        expr: sum by (job) (increase(scipfed_rebuild_failures_total[1h])) > 0 and max by (job) (scipfed_rebuild_pending_snapshots) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: A repository's derived data cannot be rebuilt after the upgrade; ingest's log says why

      - alert: ScipfedIndexesStale
        expr: sum by (job) (max by (job, freshness) (scipfed_repositories{freshness!="fresh"})) > 0
        for: 1h
        labels: { severity: info }
        annotations:
          summary: "Repositories not uploaded for 30 days: {{ $value }}; scipfed repos names them"
