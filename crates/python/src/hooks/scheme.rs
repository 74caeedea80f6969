//! The adapter that makes a Python class a caching scheme.
//!
//! If the class does not override a hook, the default runs in Rust and Python is not called.

use super::session::{self, checked_node, outside_hook_error};
use super::tag::Tag;
use super::{NEEDS, bind_overridden_hooks, map, params_dict, router, values};
use hopcache::scheme::{
    self as native, Info, Item, Message, Need, NodeId, Packet, Params, Reader, Router, Scheme,
    Step, Wire, Writer,
};
use hopcache_core::scheme::Profile;
use hopcache_sim::topology::Role;
use pyo3::exceptions::{PyRuntimeError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use scoped_tls_hkt::scoped_thread_local;

/// The shortest period of `on_tick`, in seconds.
const MIN_PERIOD: f64 = 1e-6;

/// A Python scheme's class, and what it declares.
pub(super) struct SchemeClass {
    /// The class itself.
    pub object: Py<PyAny>,
    pub overridden_hooks: Vec<String>,
    /// Whether the class or any of its methods mentions `period`.
    pub sets_period: bool,
    /// The tag with which every request starts.
    pub tag: Tag,
    pub profile: Profile,
}

impl SchemeClass {
    fn overrides(&self, hook: &str) -> bool {
        self.overridden_hooks.iter().any(|name| name == hook)
    }
}

// The class of the run on this thread. `Scheme::new` and `Scheme::join` have no `self` to hold it.
scoped_thread_local!(pub(super) static CURRENT_CLASS: SchemeClass);

/// Fails unless the running class declares this need. For a Rust scheme, the compiler makes this
/// check.
pub(super) fn require(need: Need) -> PyResult<()> {
    if !CURRENT_CLASS.is_set() {
        return Err(outside_hook_error("router"));
    }
    if CURRENT_CLASS.with(|class| class.profile.needs.contains(&need)) {
        return Ok(());
    }
    let word = NEEDS
        .iter()
        .find(|&&(_, known)| known == need)
        .map_or("", |&(word, _)| word);
    Err(PyRuntimeError::new_err(format!(
        "this needs {}; give the class needs = [\"{word}\"]",
        need.describe()
    )))
}

/// The argument of a scheme's `__init__`.
#[pyclass(frozen, get_all, module = "hopcache")]
pub struct Setup {
    params: Py<PyDict>,
    site: values::Site,
}

#[pymethods]
impl Setup {
    #[getter]
    fn map(&self) -> PyResult<map::Map> {
        require(Need::Map)?;
        Ok(map::Map)
    }
}

/// A control message between two routers, which may be any Python object.
pub(super) struct PythonMessage {
    pub message: Py<PyAny>,
    /// The number of bytes that it counts as on a link, without the header.
    pub size: u64,
    /// The item whose copy travels with it.
    pub carried: Option<Item>,
}

/// A Python scheme never runs in the live router, so its messages need no encoding.
impl Wire for PythonMessage {
    fn put(&self, _: &mut Writer) {}

    fn take(_: &mut Reader) -> Option<Self> {
        None
    }
}

impl Message for PythonMessage {
    fn bytes(&self) -> u64 {
        self.size
    }

    fn carries(&self) -> Option<Item> {
        self.carried
    }
}

/// A method of a Python scheme that is called on one router's object.
#[derive(Clone, Copy)]
enum Hook {
    Request,
    Ask,
    Refusal,
    Serve,
    Data,
    Message,
    Fetched,
    Lost,
    Tick,
    WarmupEnd,
    RunEnd,
}

/// The names of the methods, in the order of [`Hook`].
const HOOK_NAMES: [&str; 11] = [
    "on_request",
    "on_ask",
    "on_refusal",
    "on_serve",
    "on_data",
    "on_message",
    "on_fetched",
    "on_lost",
    "on_tick",
    "on_warmup_end",
    "on_run_end",
];

/// The Python object of one router, and the settings that were read from it.
struct SchemeObject {
    name: &'static str,
    /// The bound method for each [`Hook`] that the class overrides.
    hooks: [Option<Py<PyAny>>; HOOK_NAMES.len()],
    /// The `router` argument of every hook, which is created only once.
    router: Py<router::Router>,
    tag: Tag,
    period: Option<f64>,
    local_share: f64,
    retraces: bool,
}

/// The scheme at one router. It holds `None` if `__init__` failed, in which case the run soon ends.
pub(super) struct PythonScheme(Option<SchemeObject>);

impl SchemeObject {
    fn new(py: Python, class: &SchemeClass, setup: &native::Setup<PythonScheme>) -> PyResult<Self> {
        let argument = Setup {
            params: params_dict(py, setup.params)?,
            site: setup.site.into(),
        };
        let object =
            map::SETUP_MAP.set(setup.map(), || class.object.bind(py).call1((argument,)))?;

        let period = read_period(&object, class, setup.params)?;
        let local_share: f64 = object.getattr("local_share")?.extract()?;
        let is_period_valid =
            period.is_none_or(|period| (MIN_PERIOD..f64::INFINITY).contains(&period));
        if !is_period_valid || !(0.0..=1.0).contains(&local_share) {
            return Err(PyValueError::new_err(
                "`period` is None or at least 1e-6 s, and `local_share` is from 0 to 1",
            ));
        }

        Ok(Self {
            name: class.profile.info.name,
            hooks: bind_overridden_hooks(&object, &class.overridden_hooks, HOOK_NAMES)?,
            router: Py::new(py, router::Router)?,
            tag: class.tag,
            period,
            local_share,
            retraces: !class.profile.needs.contains(&Need::DirectReturn),
        })
    }
}

/// Returns the object's `period`. If that is `None` and the class overrides `on_tick`, returns its
/// parameter of that name.
fn read_period(
    object: &Bound<PyAny>,
    class: &SchemeClass,
    params: &Params,
) -> PyResult<Option<f64>> {
    let period: Option<f64> = object.getattr("period")?.extract()?;
    if period.is_some() || !class.overrides("on_tick") {
        return Ok(period);
    }

    let py = object.py();
    match params_dict(py, params)?.bind(py).get_item("period")? {
        Some(value) => Ok(Some(value.extract()?)),
        // A class may give a period to only some routers, or turn its ticks off by a parameter.
        None if class.sets_period => Ok(None),
        None => Err(PyValueError::new_err(
            "`on_tick` would never be called: give the class a `period` in seconds, \
             or a parameter of that name",
        )),
    }
}

/// A hook's bound method, and the router that is its first argument.
type BoundHook<'a, 'py> = (&'a Bound<'py, PyAny>, &'a Py<router::Router>);

/// Checks that the router holds the item that its hook has decided to serve.
fn check_held(key: u64) -> PyResult<()> {
    if router::with_router(|router| router.holds(key))? {
        Ok(())
    } else {
        Err(PyValueError::new_err(
            "it serves an item that this router does not hold",
        ))
    }
}

/// Checks that a hook has returned a step, and that the router can take it.
fn check_step(answer: &Bound<PyAny>, item: Item) -> PyResult<Step> {
    let wrong_type = |_| {
        PyTypeError::new_err(format!(
            "it must return a Step, such as Step.FORWARD; not {answer:?}"
        ))
    };
    let values::Step(step) = answer.extract().map_err(wrong_type)?;
    match step {
        Step::Serve => check_held(item.key)?,
        Step::Toward(to) | Step::Ask(to) if to != item.origin => {
            checked_node(to.0, Some(Role::Router))?;
        }
        Step::Via(to) => {
            checked_node(to.0, Some(Role::Router))?;
        }
        _ => {}
    }
    Ok(step)
}

impl PythonScheme {
    /// Lends the router to Python, and lets `call` invoke the hook. Returns `None` if the class
    /// does not override the hook, or if the run has failed.
    #[inline]
    fn call<T>(
        &self,
        hook: Hook,
        router: &mut Router<Self>,
        call: impl FnOnce(BoundHook) -> PyResult<T>,
    ) -> Option<T> {
        let instance = self.0.as_ref()?;
        let method = instance.hooks[hook as usize].as_ref()?;
        let call = |py: Python| router::lend(router, || call((method.bind(py), &instance.router)));
        session::call(instance.name, HOOK_NAMES[hook as usize], call)
    }

    /// Calls a hook with a packet, and with a neighbour if one is given. Copies back any change to
    /// the packet's tag, and converts the hook's answer with `check`.
    #[inline]
    fn call_with_packet<T>(
        &self,
        hook: Hook,
        router: &mut Router<Self>,
        packet: &mut Packet<Tag>,
        neighbour: Option<NodeId>,
        check: impl FnOnce(&Bound<PyAny>, Item) -> PyResult<T>,
    ) -> Option<T> {
        let tag = packet.tag.or(self.0.as_ref()?.tag);
        self.call(hook, router, |(method, router)| {
            let python_packet = Bound::new(method.py(), values::Packet(packet.with_tag(tag)))?;
            let answer = match neighbour {
                None => method.call1((router, &python_packet)),
                Some(neighbour) => method.call1((router, &python_packet, neighbour.0)),
            }?;
            packet.tag = python_packet.try_borrow()?.0.tag;
            check(&answer, packet.item)
        })
    }

    fn call_with_router(&self, hook: Hook, router: &mut Router<Self>) {
        self.call(hook, router, |(method, router)| {
            method.call1((router,)).map(drop)
        });
    }

    /// Calls a hook with an item. Returns `None` in the same cases as [`Self::call`].
    fn call_with_item(&self, hook: Hook, router: &mut Router<Self>, item: Item) -> Option<()> {
        self.call(hook, router, |(method, router)| {
            method.call1((router, values::Item::from(item))).map(drop)
        })
    }
}

impl Scheme for PythonScheme {
    const INFO: Info = Info::new("python", "A scheme that is written in Python.");
    // These let the adapter compile. `require` checks each class's own needs at run time.
    const NEEDS: &'static [Need] = &[
        Need::Map,
        Need::Directory,
        Need::DirectReturn,
        Need::Prefetch,
        Need::Links,
        Need::Contents,
    ];
    type Tag = Tag;
    type Message = PythonMessage;

    fn new(setup: &native::Setup<Self>) -> Self {
        let instance = CURRENT_CLASS.with(|class| {
            let construct = |py: Python| SchemeObject::new(py, class, setup);
            session::call(class.profile.info.name, "__init__", construct)
        });
        Self(instance)
    }

    fn period(&self) -> Option<f64> {
        self.0.as_ref()?.period
    }

    fn local_share(&self) -> f64 {
        self.0.as_ref().map_or(0.0, |instance| instance.local_share)
    }

    fn retraces(&self) -> bool {
        self.0.as_ref().is_none_or(|instance| instance.retraces)
    }

    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) -> Step {
        let step = self.call_with_packet(Hook::Request, router, request, None, check_step);
        step.unwrap_or_else(|| {
            if router.lookup(request.item.key) {
                Step::Serve
            } else {
                Step::Forward
            }
        })
    }

    fn on_ask(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) -> bool {
        let check = |answer: &Bound<PyAny>, item: Item| {
            let serves: bool = answer.extract()?;
            if serves {
                check_held(item.key)?;
            }
            Ok(serves)
        };
        self.call_with_packet(Hook::Ask, router, request, None, check)
            .unwrap_or_else(|| router.lookup(request.item.key))
    }

    fn on_refusal(
        &mut self,
        router: &mut Router<Self>,
        request: &mut Packet<Tag>,
        neighbour: NodeId,
    ) -> Step {
        self.call_with_packet(Hook::Refusal, router, request, Some(neighbour), check_step)
            .unwrap_or(Step::Forward)
    }

    fn on_serve(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) {
        self.call_with_packet(Hook::Serve, router, request, None, |_, _| Ok(()));
    }

    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Tag>) {
        self.call_with_packet(Hook::Data, router, data, None, |_, _| Ok(()));
    }

    fn join(brought: Tag, data: Tag) -> Tag {
        CURRENT_CLASS.with(|class| {
            if !class.overrides("join") {
                return brought;
            }
            let join = |py: Python| {
                let tags = (
                    brought.or(class.tag).into_object(py)?,
                    data.or(class.tag).into_object(py)?,
                );
                class.object.bind(py).call_method1("join", tags)?.extract()
            };
            session::call(class.profile.info.name, "join", join).unwrap_or(brought)
        })
    }

    fn on_message(&mut self, router: &mut Router<Self>, from: NodeId, sent: PythonMessage) {
        self.call(Hook::Message, router, |(method, router)| {
            method.call1((router, from.0, sent.message)).map(drop)
        });
    }

    fn on_fetched(&mut self, router: &mut Router<Self>, item: Item) {
        if self.call_with_item(Hook::Fetched, router, item).is_none() {
            router.store(item);
        }
    }

    fn on_lost(&mut self, router: &mut Router<Self>, item: Item) {
        self.call_with_item(Hook::Lost, router, item);
    }

    fn on_tick(&mut self, router: &mut Router<Self>) {
        self.call_with_router(Hook::Tick, router);
    }

    fn on_warmup_end(&mut self, router: &mut Router<Self>) {
        self.call_with_router(Hook::WarmupEnd, router);
    }

    fn on_run_end(&mut self, router: &mut Router<Self>) {
        self.call_with_router(Hook::RunEnd, router);
    }
}
