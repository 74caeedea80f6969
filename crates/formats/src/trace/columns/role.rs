//! What a column of a trace can mean, and the headings by which each meaning is recognised.
//!
//! The headings are those of nginx's variables, the W3C's fields, and the logs of CloudFront,
//! Cloudflare, Fastly, Akamai, Google Cloud, Caddy, Traefik, Envoy and the Elastic Common Schema.
//! They match in any case and with any punctuation.

/// What a column of a trace means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Role {
    /// The object's name, or a part of it. It may be a whole request line.
    Content,
    /// The host that the request names.
    Host,
    /// The query string.
    Query,
    /// When the request was made.
    Time,
    /// Who made it, or the site that received it.
    Client,
    /// The bytes of the response.
    Size,
    /// The bytes of the whole object.
    ObjectSize,
    /// The part of the object that was requested.
    Range,
    /// The HTTP method.
    Method,
    /// The HTTP status.
    Status,
    /// The operation of a key-value store or a disk.
    Op,
    /// How many requests the line stands for.
    Count,
    /// How long a copy stays fresh.
    Ttl,
    /// What the cache that wrote the log did.
    CacheStatus,
    /// Whether that cache treated the request as cacheable.
    Cacheable,
    /// The class that has its own columns in the results.
    Class,
}

/// The headings of the first release. `as_logged` uses only these, and so do other tables that name
/// contents.
pub const CONTENT_HEADINGS: &[&str] = &[
    "content",
    "content_id",
    "object",
    "object_id",
    "obj_id",
    "obj",
    "key",
    "url",
    "uri",
    "item",
    "name",
    "path",
    "id",
];
/// See [`CONTENT_HEADINGS`].
pub const SIZE_HEADINGS: &[&str] = &["size", "bytes", "size_bytes", "object_size", "obj_size"];
const TIME_HEADINGS: &[&str] = &[
    "time",
    "timestamp",
    "time_s",
    "ts",
    "clock_time",
    "datetime",
    "date",
];
const CLIENT_HEADINGS: &[&str] = &[
    "client",
    "client_id",
    "receiver",
    "consumer",
    "user",
    "user_id",
];

/// Headings are in groups, and the first group that a file has wins without a warning. Within a
/// group the first heading wins, with a warning if the file has another.
type HeadingGroups = &'static [&'static str];

const CONTENT: HeadingGroups = &[
    "content content_id object object_id obj_id obj key cache_key url request_uri request_url \
     ClientRequestURI cs-uri cs-uri-stem original uri request request_line request_path req_path \
     ClientRequestPath x-envoy-origin-path uri_path document_uri resource file_name file item name path lbn lba block id",
];
const HOST: HeadingGroups = &[
    "cs(Host) cs-host ClientRequestHost request_host req_host http_host host authority domain vhost \
     virtual_host server.address",
    "x-host-header server_name s-sitename",
];
const QUERY: HeadingGroups = &["cs-uri-query query_string query_str uri_query query args"];
const TIME: HeadingGroups = &[
    "time timestamp ts clock_time datetime unix_time epoch",
    "EdgeStartTimestamp start_time time_start StartUTC req_time_sec event_time op_time relative_unix",
    "msec",
    "time_iso8601",
    "time_local StartLocal",
    "date",
];
/// The groups of [`CLIENT`] that are not addresses.
pub(super) const NAME_GROUP: usize = 0;
pub(super) const SITE_GROUP: usize = 1;
pub(super) const USER_GROUP: usize = 2;
const CLIENT: HeadingGroups = &[
    "client client_id receiver consumer",
    "pop site edge x-edge-location edge_location EdgeColoCode colo datacenter data_center \
     server_datacenter fastly_pop pop_code site_id",
    "user user_id",
    "client_ip c-ip cli_ip ClientHost client_address client_addr",
    "remote_addr remote_ip remote_address remote_host downstream_remote_address source_ip ip ip_address",
];
const SIZE: HeadingGroups = &[
    "size bytes body_bytes_sent body_bytes response_body_size resp_body_size body_size \
     EdgeResponseBodyBytes DownstreamContentSize response_size resp_size response_bytes resp_bytes \
     return_size value_size file_size written",
    HEADINGS_WITH_HEADERS,
    "content_length content_len length",
];
/// The sizes that include the response's headers.
pub(super) const HEADINGS_WITH_HEADERS: &str =
    "bytes_sent sent_bytes sc-bytes EdgeResponseBytes bytes_out total_bytes";
const OBJECT_SIZE: HeadingGroups = &["object_size obj_size"];
const RANGE: HeadingGroups = &[
    "sent_http_content_range content_range",
    "http_range range cs(Range)",
    "range_start sc-range-start",
];
const METHOD: HeadingGroups = &[
    "method request_method req_method http_method cs-method ClientRequestMethod verb",
    "request request_line",
];
const STATUS: HeadingGroups = &[
    "status status_code sc-status EdgeResponseStatus response_status resp_status http_status \
     response_code DownstreamStatus response code",
];
const OP: HeadingGroups = &["op operation op_type opcode command cmd rw", "type"];
const COUNT: HeadingGroups = &["op_count"];
const TTL: HeadingGroups = &[
    "ttl max_age obj_ttl cache_ttl",
    "sent_http_cache_control upstream_http_cache_control cache_control",
];
const CACHE_STATUS: HeadingGroups = &[
    "upstream_cache_status cache_status CacheCacheStatus x-edge-result-type response_state \
     cache_result cache_hit x_cache cache status",
];

impl Role {
    /// Every role, under its name in `columns`.
    pub const NAMES: [(&'static str, Self); 16] = [
        ("content", Self::Content),
        ("host", Self::Host),
        ("query", Self::Query),
        ("time", Self::Time),
        ("client", Self::Client),
        ("size", Self::Size),
        ("object_size", Self::ObjectSize),
        ("range", Self::Range),
        ("method", Self::Method),
        ("status", Self::Status),
        ("op", Self::Op),
        ("count", Self::Count),
        ("ttl", Self::Ttl),
        ("cache_status", Self::CacheStatus),
        ("cacheable", Self::Cacheable),
        ("class", Self::Class),
    ];

    /// Its name in `columns`.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    /// Whether its value may be put together from several columns.
    pub(super) fn takes_several(self) -> bool {
        matches!(self, Self::Content | Self::Time | Self::Range)
    }

    /// The groups of its headings, each a list of words. A class is never found by its heading.
    pub(super) fn heading_groups(self) -> HeadingGroups {
        match self {
            Self::Content => CONTENT,
            Self::Host => HOST,
            Self::Query => QUERY,
            Self::Time => TIME,
            Self::Client => CLIENT,
            Self::Size => SIZE,
            Self::ObjectSize => OBJECT_SIZE,
            Self::Range => RANGE,
            Self::Method => METHOD,
            Self::Status => STATUS,
            Self::Op => OP,
            Self::Count => COUNT,
            Self::Ttl => TTL,
            Self::CacheStatus => CACHE_STATUS,
            Self::Cacheable => &["cacheable cacheLookup"],
            Self::Class => &[],
        }
    }

    /// The words that may surround the core of a heading, and the cores. This finds the many
    /// spellings that are in no list, such as `httpStatusCode` and `request_args`.
    pub(super) fn fillers_and_cores(self) -> (&'static str, &'static str) {
        match self {
            Self::Content => ("http request req full s", "url uri path pathandquery"),
            Self::Host => (
                "http request req original header name s",
                "host domain fqdn website sni",
            ),
            Self::Query => (
                "http request req uri url string s",
                "query args param params qs search",
            ),
            Self::Method => ("http request req s", "method verb"),
            Self::Status => (
                "http response resp return elb edge s d",
                "status statuscode code rc",
            ),
            _ => ("", ""),
        }
    }

    /// Its headings in the first release, in order of preference.
    pub(in crate::trace) fn first_release_headings(self) -> &'static [&'static str] {
        match self {
            Self::Content => CONTENT_HEADINGS,
            Self::Time => TIME_HEADINGS,
            Self::Client => CLIENT_HEADINGS,
            Self::Size => SIZE_HEADINGS,
            _ => &[],
        }
    }

    /// Words that make an unused heading look as if it had this role.
    pub(super) fn telltale_words(self) -> &'static [&'static str] {
        match self {
            Self::Client => &[
                "site",
                "pop",
                "colo",
                "datacenter",
                "dc",
                "region",
                "location",
                "node",
                "server",
                "hostname",
                "computername",
            ],
            Self::Size => &["size", "bytes", "length", "len", "octets"],
            Self::Ttl => &[
                "ttl",
                "expires",
                "expiry",
                "lifetime",
                "freshness",
                "maxage",
            ],
            Self::Time => &["time", "timestamp", "date"],
            Self::Count => &["count", "requests", "hits"],
            _ => &[],
        }
    }
}
