//! The scheme that stands for a Python class. A hook that the class lacks stays in Rust.

use super::session::{self, node, outside_hook};
use super::tag::Tag;
use super::{NEEDS, bind_hooks, map, params_dict, router, values};
use hopcache::scheme::{
    self as native, Info, Item, Message, Need, NodeId, Packet, Reader, Router, Scheme, Step, Wire,
    Writer,
};
use hopcache_core::scheme::Profile;
use hopcache_sim::topology::Role;
use pyo3::exceptions::{PyRuntimeError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use scoped_tls_hkt::scoped_thread_local;

pub(super) struct Class {
    pub object: Py<PyAny>,
    pub hooks: Vec<String>,
    /// Whether it or its code names `period`.
    pub sets_period: bool,
    pub tag: Tag,
    pub profile: Profile,
}

scoped_thread_local!(pub(super) static CLASS: Class);

/// Refuses what the class has not declared, as the compiler does in Rust.
pub(super) fn require(need: Need) -> PyResult<()> {
    if !CLASS.is_set() {
        return Err(outside_hook("router"));
    }
    if CLASS.with(|class| class.profile.needs.contains(&need)) {
        return Ok(());
    }
    let word = NEEDS
        .iter()
        .find(|known| known.1 == need)
        .map_or("", |known| known.0);
    Err(PyRuntimeError::new_err(format!(
        "this needs {}; give the class needs = [\"{word}\"]",
        need.describe()
    )))
}

#[pyclass(frozen, get_all, module = "hopcache")]
pub struct Setup {
    params: Py<PyDict>,
    site: values::Site,
}

#[pymethods]
impl Setup {
    #[getter]
    fn map(&self) -> PyResult<map::Map> {
        require(Need::Map).map(|()| map::Map)
    }
}

pub(super) struct Note {
    pub message: Py<PyAny>,
    pub size: u64,
}

/// As with a [`Tag`], it never crosses a real link.
impl Wire for Note {
    fn put(&self, _: &mut Writer) {}

    fn take(_: &mut Reader) -> Option<Self> {
        None
    }
}

impl Message for Note {
    fn bytes(&self) -> u64 {
        self.size
    }
}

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
}

/// In the order of [`Hook`].
const HOOKS: [&str; 9] = [
    "on_request",
    "on_ask",
    "on_refusal",
    "on_serve",
    "on_data",
    "on_message",
    "on_fetched",
    "on_lost",
    "on_tick",
];

struct Instance {
    name: &'static str,
    hooks: [Option<Py<PyAny>>; HOOKS.len()],
    router: Py<router::Router>,
    tag: Tag,
    period: Option<f64>,
    local_share: f64,
    retraces: bool,
}

/// Empty if making the object failed, which ends the run.
pub(super) struct Scripted(Option<Instance>);

impl Instance {
    fn new(py: Python, class: &Class, setup: &native::Setup<Scripted>) -> PyResult<Self> {
        let argument = Setup {
            params: params_dict(py, setup.params)?,
            site: setup.site.into(),
        };
        let object = map::AT_SETUP.set(setup.map(), || class.object.bind(py).call1((argument,)))?;
        let mut period: Option<f64> = object.getattr("period")?.extract()?;
        if period.is_none() && class.hooks.iter().any(|hook| hook == "on_tick") {
            period = params_dict(py, setup.params)?
                .bind(py)
                .get_item("period")?
                .map(|value| value.extract())
                .transpose()?;
            // A class may give only some routers a period, or turn its ticks off by a parameter.
            if period.is_none() && !class.sets_period {
                return Err(PyValueError::new_err(
                    "`on_tick` would never be called: give the class a `period` in seconds, or a parameter of that name",
                ));
            }
        }
        let local_share: f64 = object.getattr("local_share")?.extract()?;
        if period.is_some_and(|period| !(1e-6..f64::INFINITY).contains(&period))
            || !(0.0..=1.0).contains(&local_share)
        {
            return Err(PyValueError::new_err(
                "`period` is None or at least 1e-6 s, and `local_share` is from 0 to 1",
            ));
        }
        Ok(Self {
            name: class.profile.info.name,
            hooks: bind_hooks(&object, &class.hooks, HOOKS)?,
            router: Py::new(py, router::Router)?,
            tag: class.tag,
            period,
            local_share,
            retraces: !class.profile.needs.contains(&Need::DirectReturn),
        })
    }
}

/// A bound method, and the first of its arguments.
type Method<'a, 'py> = (&'a Bound<'py, PyAny>, &'a Py<router::Router>);

fn check_held(key: u64) -> PyResult<()> {
    let held = router::with(|router| router.holds(key))?;
    held.then_some(())
        .ok_or_else(|| PyValueError::new_err("it serves an item that this router does not hold"))
}

fn check_step(answer: &Bound<PyAny>, item: Item) -> PyResult<Step> {
    let refusal = |_| {
        PyTypeError::new_err(format!(
            "it must return a Step, such as Step.FORWARD; not {answer:?}"
        ))
    };
    let values::Step(step) = answer.extract().map_err(refusal)?;
    match step {
        Step::Serve => check_held(item.key)?,
        Step::Toward(to) | Step::Ask(to) if to != item.origin => {
            _ = node(to.0, Some(Role::Router))?
        }
        _ => {}
    }
    Ok(step)
}

impl Scripted {
    /// `None` if the class has no such hook, or the run is over.
    #[inline]
    fn call<T>(
        &self,
        hook: Hook,
        router: &mut Router<Self>,
        call: impl FnOnce(Method) -> PyResult<T>,
    ) -> Option<T> {
        let instance = self.0.as_ref()?;
        let method = instance.hooks[hook as usize].as_ref()?;
        let call = |py: Python| router::lend(router, || call((method.bind(py), &instance.router)));
        session::call(instance.name, HOOKS[hook as usize], call)
    }

    /// Calls a hook with a packet, whose tag it may change, and perhaps a neighbour.
    #[inline]
    fn show<T>(
        &self,
        hook: Hook,
        router: &mut Router<Self>,
        (packet, neighbour): (&mut Packet<Tag>, Option<NodeId>),
        check: impl FnOnce(&Bound<PyAny>, Item) -> PyResult<T>,
    ) -> Option<T> {
        let tag = packet.tag.or(self.0.as_ref()?.tag);
        self.call(hook, router, |(method, router)| {
            let shown = Bound::new(method.py(), values::Packet(packet.with_tag(tag)))?;
            let answer = match neighbour {
                None => method.call1((router, &shown)),
                Some(neighbour) => method.call1((router, &shown, neighbour.0)),
            }?;
            packet.tag = shown.try_borrow()?.0.tag;
            check(&answer, packet.item)
        })
    }

    fn hand(&self, hook: Hook, router: &mut Router<Self>, item: Item) -> Option<()> {
        self.call(hook, router, |(method, router)| {
            method.call1((router, values::Item::from(item))).map(drop)
        })
    }
}

impl Scheme for Scripted {
    const INFO: Info = Info::new("python", "A scheme that is written in Python.");
    const NEEDS: &'static [Need] = &[
        Need::Map,
        Need::Directory,
        Need::DirectReturn,
        Need::Prefetch,
    ];
    type Tag = Tag;
    type Message = Note;

    fn new(setup: &native::Setup<Self>) -> Self {
        Self(CLASS.with(|class| {
            session::call(class.profile.info.name, "__init__", |py| {
                Instance::new(py, class, setup)
            })
        }))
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
        let step = self.show(Hook::Request, router, (request, None), check_step);
        step.unwrap_or_else(|| {
            if router.lookup(request.item.key) {
                Step::Serve
            } else {
                Step::Forward
            }
        })
    }

    fn on_ask(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) -> bool {
        let check = |answer: &Bound<PyAny>, item: Item| match answer.extract()? {
            true => check_held(item.key).map(|()| true),
            false => Ok(false),
        };
        self.show(Hook::Ask, router, (request, None), check)
            .unwrap_or_else(|| router.lookup(request.item.key))
    }

    fn on_refusal(
        &mut self,
        router: &mut Router<Self>,
        request: &mut Packet<Tag>,
        neighbour: NodeId,
    ) -> Step {
        self.show(
            Hook::Refusal,
            router,
            (request, Some(neighbour)),
            check_step,
        )
        .unwrap_or(Step::Forward)
    }

    fn on_serve(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) {
        self.show(Hook::Serve, router, (request, None), |_, _| Ok(()));
    }

    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Tag>) {
        self.show(Hook::Data, router, (data, None), |_, _| Ok(()));
    }

    fn join(brought: Tag, data: Tag) -> Tag {
        CLASS.with(|class| {
            let join = |py: Python| {
                let tags = (
                    brought.or(class.tag).into_object(py)?,
                    data.or(class.tag).into_object(py)?,
                );
                class.object.bind(py).call_method1("join", tags)?.extract()
            };
            let has_own = class.hooks.iter().any(|hook| hook == "join");
            has_own
                .then(|| session::call(class.profile.info.name, "join", join))
                .flatten()
                .unwrap_or(brought)
        })
    }

    fn on_message(&mut self, router: &mut Router<Self>, from: NodeId, note: Note) {
        self.call(Hook::Message, router, |(method, router)| {
            method.call1((router, from.0, note.message)).map(drop)
        });
    }

    fn on_fetched(&mut self, router: &mut Router<Self>, item: Item) {
        self.hand(Hook::Fetched, router, item)
            .unwrap_or_else(|| _ = router.store(item));
    }

    fn on_lost(&mut self, router: &mut Router<Self>, item: Item) {
        self.hand(Hook::Lost, router, item);
    }

    fn on_tick(&mut self, router: &mut Router<Self>) {
        self.call(Hook::Tick, router, |(method, router)| {
            method.call1((router,)).map(drop)
        });
    }
}
