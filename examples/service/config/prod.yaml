listen: 0.0.0.0:80
jobs: 16
db:
  host: db.internal
