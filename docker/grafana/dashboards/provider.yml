apiVersion: 1
providers:
  - name: pitbook
    type: file
    options:
      path: /etc/grafana/provisioning/dashboards
