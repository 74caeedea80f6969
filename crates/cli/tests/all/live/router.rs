//! Test harness: router processes, alone or in a chain.

use super::*;
use std::io::{BufRead, BufReader};
use std::net::TcpStream;
use std::os::unix::net::UnixStream;
use std::process::Child;
use std::sync::mpsc::{Receiver, channel};

/// A child process that is killed when this is dropped.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

impl Process {
    /// Sends a signal such as `HUP`.
    pub fn send_signal(&self, signal: &str) {
        let id = self.0.id().to_string();
        let kill = Command::new("sh")
            .args(["-c", "kill -s $0 $1", signal, &id])
            .status();
        assert!(kill.unwrap().success());
    }

    /// Sends a signal such as `TERM`, waits for the process to end, and returns its exit code.
    pub fn signal(&mut self, signal: &str) -> Option<i32> {
        self.send_signal(signal);
        self.0.wait().unwrap().code()
    }
}

/// A running `hopcache router`.
pub struct Router {
    pub process: Process,
    pub socket: PathBuf,
    file: PathBuf,
    /// The lines of its file that give its name and addresses.
    header: String,
    pub unix_uri: String,
    pub tcp_uri: String,
    pub udp_uri: String,
    metrics_url: String,
    /// The lines of its log, parsed as JSON.
    log: Receiver<Value>,
}

impl Router {
    /// Starts a router that listens on `NAME.sock`, and on TCP and UDP ports that the kernel picks.
    /// `config` is the rest of its configuration file.
    pub fn start(folder: &Folder, name: &str, config: &str) -> Self {
        Self::start_on(
            folder,
            name,
            ["tcp://127.0.0.1:0", "udp://127.0.0.1:0"],
            config,
        )
    }

    /// As [`start`](Self::start), with given TCP and UDP addresses.
    pub fn start_on(folder: &Folder, name: &str, [tcp, udp]: [&str; 2], config: &str) -> Self {
        let file = folder.path().join(format!("{name}.toml"));
        let listen = format!("['unix://{name}.sock', '{tcp}', '{udp}']");
        let header = format!("name = '{name}'\nmetrics = 0\nlisten = {listen}\n");
        std::fs::write(&file, header.clone() + config).unwrap();
        let child = Command::new(env!("CARGO_BIN_EXE_hopcache"))
            .args(["router", "--log-format", "json"])
            .arg(&file)
            .stderr(Stdio::piped())
            .spawn();
        let mut process = Process(child.unwrap());

        let (sender, log) = channel();
        let stderr = BufReader::new(process.0.stderr.take().unwrap());
        std::thread::spawn(move || {
            for line in stderr.lines().map_while(Result::ok) {
                let parsed = serde_json::from_str(&line).unwrap_or(Value::from(line));
                if sender.send(parsed).is_err() {
                    break;
                }
            }
        });

        // The log gives the ports that were picked, in the order of the file.
        let next_field = |words, field: &str| {
            wait_for_line(&log, words)[field]
                .as_str()
                .unwrap()
                .to_owned()
        };
        Self {
            process,
            socket: folder.path().join(format!("{name}.sock")),
            metrics_url: next_field("serving metrics", "url"),
            unix_uri: next_field("listening", "uri"),
            tcp_uri: next_field("listening", "uri"),
            udp_uri: next_field("listening", "uri"),
            log,
            file,
            header,
        }
    }

    /// Gives the router this whole file, and returns the line of the log that ends the reload.
    pub fn reload_file(&self, text: &str) -> Value {
        std::fs::write(&self.file, text).unwrap();
        self.process.send_signal("HUP");
        self.wait_for_log("reload")
    }

    /// Replaces the `config` that it was started with. Returns whether the scheme has restarted.
    #[track_caller]
    pub fn reload(&self, config: &str) -> bool {
        let line = self.reload_file(&(self.header.clone() + config));
        assert_eq!(line["level"], "info", "{line}");
        line["restarted_scheme"].to_string().contains("true")
    }

    /// Stops the process during `action`, so that it reads all that is sent then at one moment.
    pub fn while_stopped(&self, action: impl FnOnce()) {
        self.process.send_signal("STOP");
        let id = self.process.0.id().to_string();
        eventually("it has stopped", || {
            let state = Command::new("ps")
                .args(["-o", "state=", "-p", &id])
                .output();
            state.unwrap().stdout.starts_with(b"T")
        });
        action();
        self.process.send_signal("CONT");
    }

    /// The next line of the log whose message contains `words`.
    #[track_caller]
    pub fn wait_for_log(&self, words: &str) -> Value {
        wait_for_line(&self.log, words)
    }

    /// The text of `/metrics`.
    pub fn scrape(&self) -> String {
        let host = self.metrics_url.split('/').nth(2).unwrap();
        let mut socket = TcpStream::connect(host).unwrap();
        socket.write_all(b"GET /metrics HTTP/1.1\r\n\r\n").unwrap();
        let mut response = String::new();
        socket.read_to_string(&mut response).unwrap();
        let (_headers, body) = response.split_once("\r\n\r\n").unwrap();
        body.into()
    }

    /// The value of one series. `name` includes any labels, and leaves out `hopcache_`.
    #[track_caller]
    pub fn metric(&self, name: &str) -> u64 {
        let text = self.scrape();
        let start = format!("hopcache_{name} ");
        text.lines()
            .find_map(|line| line.strip_prefix(&start)?.parse().ok())
            .unwrap_or_else(|| panic!("no {name} in\n{text}"))
    }

    /// How many packets it has dropped for this reason.
    pub fn dropped(&self, reason: &str) -> u64 {
        self.metric(&format!("dropped_total{{reason=\"{reason}\"}}"))
    }

    pub fn wait_for_links(&self) {
        let is_down = |line: &str| line.starts_with("hopcache_link_up") && line.ends_with('0');
        eventually("all links are up", || !self.scrape().lines().any(is_down));
    }

    /// An application on the Unix socket, whose face is local.
    pub fn app(&self) -> App {
        App::on(UnixStream::connect(&self.socket).unwrap())
    }

    /// An application on UDP, whose face is not local.
    pub fn udp_app(&self) -> App {
        App::over_udp(self.udp_uri.trim_start_matches("udp4://"))
    }

    /// A local application that has registered `prefix`.
    pub fn producer(&self, prefix: &str) -> App {
        let mut app = self.app();
        let status = app.command("localhost", "rib/register", &name_element(prefix));
        assert_eq!(status, 200);
        app
    }
}

#[track_caller]
fn wait_for_line(log: &Receiver<Value>, words: &str) -> Value {
    let mut skipped = Vec::new();
    while let Ok(line) = log.recv_timeout(TIMEOUT) {
        if line["message"]
            .as_str()
            .is_some_and(|message| message.contains(words))
        {
            return line;
        }
        skipped.push(line);
    }
    panic!("no {words:?} after {skipped:#?}");
}

/// One router, with a consumer and a producer of `/p`.
pub struct SingleRouter {
    pub router: Router,
    pub consumer: App,
    pub producer: App,
    /// Holds the router's socket, so a test that takes this struct apart must keep it.
    pub folder: Folder,
}

impl SingleRouter {
    pub fn with(config: &str) -> Self {
        let folder = Folder::with(&[]);
        let router = Router::start(&folder, "r", config);
        Self {
            consumer: router.app(),
            producer: router.producer("/p"),
            router,
            folder,
        }
    }

    /// Checks that `interest` reaches the producer unchanged, and that `data` reaches the consumer.
    #[track_caller]
    pub fn expect_miss(&mut self, interest: &[u8], data: &[u8]) {
        self.consumer.send(interest);
        assert_eq!(self.producer.next().wire, interest);
        self.producer.send(data);
        assert_eq!(self.consumer.next().wire, data);
    }
}

/// The configuration of a router's neighbours. `upstream` is the name and URI of one that it
/// connects to and routes everything to. `downstream` names those that connect to it.
pub fn neighbour_config(upstream: Option<(&str, &str)>, downstream: &[&str]) -> String {
    let mut config = String::new();
    if let Some((name, via)) = upstream {
        config += &format!("[[neighbour]]\nname = '{name}'\nvia = '{via}'\n");
        config += &format!("[[route]]\nprefix = '/'\nvia = '{name}'\n");
    }
    for name in downstream {
        config += &format!("[[neighbour]]\nname = '{name}'\n");
    }
    config
}

/// Starts three routers that share the configuration `common`, and waits for their links.
///
/// ```text
/// edge --TCP--> middle --UDP, MTU 1400--> top
/// ```
pub fn start_chain(folder: &Folder, common: &str) -> [Router; 3] {
    let start = |name, upstream: Option<(&str, &str)>, downstream| {
        let neighbours = neighbour_config(upstream, downstream);
        Router::start(
            folder,
            name,
            &format!("udp_mtu = 1400\n{common}\n{neighbours}"),
        )
    };
    let top = start("top", None, &["middle"]);
    let middle = start("middle", Some(("top", &top.udp_uri)), &["edge"]);
    let edge = start("edge", Some(("middle", &middle.tcp_uri)), &[]);

    let routers = [edge, middle, top];
    for router in &routers {
        router.wait_for_links();
    }
    routers
}
