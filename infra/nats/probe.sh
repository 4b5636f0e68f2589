#!/bin/sh
# probe.sh PATH: a probe for NATS's container, which succeeds if the monitoring PATH does.
#
# After a failed write, as on a full disk, NATS takes nothing more until it is restarted. So this
# also stops such a server, and the container's restart policy starts it again. It waits until the
# disk has room, because each restart that does not help delays the next one.
MIN_ROOM_KB=4096
port=${PROBE_PORT:-8222}

# BusyBox's wget does not print the body of a 503. The plain check also fails for a node that is
# catching up or has no quorum, which a restart would only delay.
has_failed_to_write() {
  printf 'GET /healthz?details=true HTTP/1.0\r\n\r\n' | nc -w 2 127.0.0.1 "$port" |
    grep -q -i -e 'write error' -e 'JetStream not enabled'
}

has_room() {
  [ "$(df -P -k "${PROBE_STORE:-/data}" | awk 'END { print $4 }')" -ge "$MIN_ROOM_KB" ]
}

if has_failed_to_write && has_room; then
  echo 'Restarting NATS after a failed write'
  kill "${PROBE_PID:-1}"
  exit 1
fi
exec wget -q -O /dev/null "http://127.0.0.1:$port$1"
