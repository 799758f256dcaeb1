global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: pitbook
    authorization:
      credentials_file: token
    static_configs:
      - targets: ["venue:9880"]
