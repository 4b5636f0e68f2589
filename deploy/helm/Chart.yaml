apiVersion: v2
name: meterbook
description: Credits and usage metering, on your own PostgreSQL and NATS
type: application
version: 1.0.0
appVersion: 1.0.0
kubeVersion: '>=1.30.0-0'
