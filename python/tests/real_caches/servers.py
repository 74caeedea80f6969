"""Configures, starts and stops one nginx or Varnish cache.

Each cache reports a hit or a miss in the response header `Verdict-NAME`. Its logs omit that, so a
prediction cannot copy it. A cache has two logs: one in the server's default format, and one that
also gives the size of the whole object.
"""

import os
import shutil
import socket
import subprocess
from contextlib import contextmanager

from support import eventually

# No server outlives this many seconds, even if the tests are killed.
LIFETIME = 600


def program(name):
    """Returns the path of a program. Debian puts servers in a folder that only root's PATH has."""
    path = shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    assert path, f"{name} is not installed. Run .ci/servers, which installs nginx and Varnish."
    return path


class Cache:
    """A cache of `size` bytes that forwards its misses to the port `upstream`."""

    def __init__(self, folder, size, upstream):
        folder.mkdir()
        self.folder = folder
        self.name = folder.name
        self.size = size
        self.upstream = upstream
        with socket.create_server(("127.0.0.1", 0)) as unused:
            self.port = unused.getsockname()[1]

    @contextmanager
    def running(self):
        output = self.folder / "output"
        with output.open("w") as file:
            command = ["timeout", "--kill-after=10", str(LIFETIME), *self.configure()]
            process = subprocess.Popen(command, stdout=file, stderr=file)

        def listens():
            assert process.poll() is None, output.read_text()
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.port)) == 0

        try:
            eventually(listens, f"{self.name} listens")
            yield self
        finally:
            process.terminate()
            process.wait()

    def save_logs(self, requests):
        """Waits until `default.log` and `sized.log` have a line for each request."""
        for log in ("default.log", "sized.log"):
            eventually(lambda log=log: self.read_log(log).count("\n") == requests, f"{self.name}'s {log} is complete")


class Nginx(Cache):
    SIZED_FORMAT = '$remote_addr [$time_local] "$request" $status $body_bytes_sent $upstream_http_content_length'
    SIZE_FIELD = "upstream_http_content_length"

    def configure(self):
        """Writes the configuration, and returns the command that starts the server."""
        (self.folder / "nginx.conf").write_text(f"""
            daemon off;
            user root;  # Only root's workers change their user, and they must reach this folder.
            pid nginx.pid;
            events {{}}
            http {{
                client_body_temp_path body;
                proxy_temp_path proxy;
                fastcgi_temp_path fastcgi;
                uwsgi_temp_path uwsgi;
                scgi_temp_path scgi;
                log_format sized '{self.SIZED_FORMAT}';
                access_log default.log combined;
                access_log sized.log sized;
                keepalive_timeout {LIFETIME};
                proxy_cache_path store keys_zone=store:4m max_size={self.size} inactive=1d;
                server {{
                    listen 127.0.0.1:{self.port};
                    location / {{
                        proxy_pass http://127.0.0.1:{self.upstream};
                        proxy_cache store;
                        proxy_cache_valid 200 404 1d;
                        proxy_cache_lock on;  # A 304 or a HEAD is answered before its fetch ends.
                        proxy_cache_lock_timeout {LIFETIME};
                        proxy_cache_lock_age {LIFETIME};
                        add_header Verdict-{self.name} $upstream_cache_status always;
                    }}
                }}
            }}
        """)
        return [program("nginx"), "-p", self.folder, "-c", "nginx.conf", "-e", "stderr"]

    def read_log(self, log):
        return (self.folder / log).read_text()


class Varnish(Cache):
    # Times are in microseconds, because the order in which two edges reach a shield decides what it evicts.
    SIZED_FORMAT = '%h %{usec}t "%r" %s %b %{Object-Size}o'
    SIZE_FIELD = "sent_http_object_size"

    PARAMETERS = {
        "default_ttl": 86400,
        # By default, a hit moves an object in the LRU list at most every 2 s, which would make
        # the evictions depend on the machine's speed.
        "lru_interval": 0,
        # By default, a fetch fails if it must evict more than 50 objects.
        "nuke_limit": 100_000,
        "timeout_idle": LIFETIME,
        "thread_pool_min": 10,
    }

    def configure(self):
        """Writes the configuration, and returns the command that starts the server."""
        (self.folder / "cache.vcl").write_text(f"""
            vcl 4.1;
            backend upstream {{ .host = "127.0.0.1"; .port = "{self.upstream}"; }}
            sub vcl_backend_response {{
                set beresp.do_stream = false;  # A fetch ends before the next request begins.
                set beresp.http.Object-Size = beresp.http.Content-Length;
            }}
            sub vcl_deliver {{
                if (obj.hits > 0) {{ set resp.http.Verdict-{self.name} = "HIT"; }}
                else {{ set resp.http.Verdict-{self.name} = "MISS"; }}
            }}
        """)
        return [
            *(program("varnishd"), "-F", "-j", "none", "-T", "none", "-a", f"127.0.0.1:{self.port}"),
            *("-n", self.folder / "state", "-f", self.folder / "cache.vcl", "-s", f"malloc,{self.size}"),
            *(f"-p{name}={value}" for name, value in self.PARAMETERS.items()),
        ]

    def read_log(self, log):
        """Has varnishncsa write a log from the records that Varnish keeps in shared memory."""
        layout = ["-F", self.SIZED_FORMAT] if log == "sized.log" else []
        command = [program("varnishncsa"), "-d", "-n", self.folder / "state", "-w", self.folder / log, *layout]
        subprocess.run(command, check=True, timeout=LIFETIME)
        return (self.folder / log).read_text()
