//! Where each field lies: for each element, its fields in order, and the width of each number.

use super::fields::{self, Element, Kind};
use crate::model::SettingError;
use crate::model::text::{normal_name, suggest};
use std::collections::BTreeMap;
use std::sync::LazyLock;
use strum::IntoEnumIterator;

const HEADER_1: &str = "lg-ent1:4 spare:2 chiff:2 prio:4 typapdon:4";
const HEADER_2: &str = "lg-ent2:16 typmes:4 typ-serv:4";
const WIDEST: u32 = 16;

/// What is wrong with an element's layout in a bench file.
#[derive(Debug, thiserror::Error)]
enum LayoutError {
    #[error("`{0}` is no SDP element")]
    UnknownElement(String),
    #[error("`{0}` is no SDP field: {hint}", hint = suggest(.0, fields::all().map(|(name, _)| name)))]
    UnknownField(String),
    #[error("`{0}` needs a width from 1 to {WIDEST} bits, as in \"{0}:4\"")]
    NeedsWidth(&'static str),
    #[error("`{0}` takes no width")]
    TakesNoWidth(&'static str),
    #[error("`{0}` does not lie on whole octets")]
    Unaligned(&'static str),
    #[error("`{0}` is given twice")]
    Repeated(&'static str),
    #[error("`{0}` is missing")]
    Missing(&'static str),
    #[error("`lg-ent1`, `lg-ent2` and `lcm` come in that order, and `body` comes last")]
    Order,
    #[error("only numbers may come before `typmes`")]
    TypeNotFixed,
    #[error(
        "an MT needs `id-local:16` on an octet's edge and `prio:4` on a half-octet's, both before any address"
    )]
    HiddenFromSt,
}

impl LayoutError {
    fn at(self, element: &str) -> SettingError {
        SettingError { table: "layout", key: element.into(), message: self.to_string() }
    }
}

/// Our inference. It fits every total that the specification states.
fn inferred(element: Element) -> String {
    let (id_local, rest) = match element {
        Element::Mt => ("id-local:16", "desteff:4 ard:1 type-codage:3 naexp nadest"),
        Element::Md => {
            ("", "desteff:4 arej:1 type-codage:3 gdh-depot idmessage cpl-idm:16 naexp nadest nadestp1")
        }
        Element::Scn => ("id-local:16", "desteff:4 apc:1 type-codage:3 anpc-cause:8 idmessage"),
        Element::Dcn => ("", "desteff:4 avr:1 type-codage:3 idmessage cpl-idm:16 naexp nadest nadestp1"),
        Element::Amd => ("id-local:16", "conf:4 cause-nr:1 type-codage:3 idmessage cpl-idm:16 naexp nadest"),
        Element::Dr => (
            "",
            "desteff:4 spare:1 type-codage:3 idmessage cpl-idm:16 naexp nadestp1 typ-dist:8 adesteff nbdest-princ:8 nadest",
        ),
    };
    format!("{HEADER_1} {id_local} {HEADER_2} {rest} lcm:16 body")
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Slot {
    pub name: &'static str,
    pub kind: Kind,
    /// Zero for a field that is not a number.
    pub bits: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout(BTreeMap<Element, Vec<Slot>>);

impl Default for Layout {
    fn default() -> Self {
        // Each attempt asks for it several times, and reading it anew took a third of a virtual run.
        static INFERRED: LazyLock<Layout> = LazyLock::new(|| {
            let rows = |element| inferred(element).split_whitespace().flat_map(read_slot).collect();
            Layout(Element::iter().map(|element| (element, rows(element))).collect())
        });
        INFERRED.clone()
    }
}

impl Layout {
    /// The inferred layout, with the elements that a bench file gives replaced.
    pub fn with(replaced: &BTreeMap<String, Vec<String>>) -> Result<Self, SettingError> {
        let mut layout = Self::default();
        for (name, rows) in replaced {
            layout.replace(name, rows).map_err(|error| error.at(name))?;
        }
        let has_id_local =
            matches!(layout.place(Element::Mt, "id-local"), Some((offset, 16)) if offset % 8 == 0);
        let has_priority = matches!(layout.place(Element::Mt, "prio"), Some((offset, 4)) if offset % 4 == 0);
        if !has_id_local || !has_priority {
            return Err(LayoutError::HiddenFromSt.at(Element::Mt.name()));
        }
        Ok(layout)
    }

    fn replace(&mut self, name: &str, rows: &[String]) -> Result<(), LayoutError> {
        let element = Element::named(name).ok_or_else(|| LayoutError::UnknownElement(name.into()))?;
        let slots = rows.iter().map(|row| read_slot(row)).collect::<Result<Vec<_>, _>>()?;
        check(&slots)?;
        self.0.insert(element, slots);
        Ok(())
    }

    pub(super) fn slots(&self, element: Element) -> &[Slot] {
        &self.0[&element]
    }

    /// A number's offset and width in bits, if nothing of varying length precedes it.
    pub(super) fn place(&self, element: Element, field: &str) -> Option<(usize, u32)> {
        let slots = self.slots(element);
        let index =
            slots.iter().take_while(|slot| slot.kind.has_width()).position(|slot| slot.name == field)?;
        Some((slots[..index].iter().map(|slot| slot.bits as usize).sum(), slots[index].bits))
    }

    /// The offset of an MT's ID_LOCAL, in octets.
    pub fn id_local_offset(&self) -> usize {
        self.place(Element::Mt, "id-local").map_or(0, |(offset, _)| offset / 8)
    }

    /// The offset of an MT's PRIO, in half-octets.
    pub fn priority_offset(&self) -> usize {
        self.place(Element::Mt, "prio").map_or(0, |(offset, _)| offset / 4)
    }
}

/// `name`, or `name:bits` for a number.
fn read_slot(row: &str) -> Result<Slot, LayoutError> {
    let (name, bits) = row.split_once(':').map_or((row, None), |(name, bits)| (name, Some(bits.trim())));
    let known = fields::all().find(|(known, _)| *known == normal_name(name));
    let (name, kind) = known.ok_or_else(|| LayoutError::UnknownField(name.into()))?;
    match (kind.has_width(), bits.map(str::parse)) {
        (true, Some(Ok(bits @ 1..=WIDEST))) => Ok(Slot { name, kind, bits }),
        (true, _) => Err(LayoutError::NeedsWidth(name)),
        (false, None) => Ok(Slot { name, kind, bits: 0 }),
        (false, Some(_)) => Err(LayoutError::TakesNoWidth(name)),
    }
}

fn check(slots: &[Slot]) -> Result<(), LayoutError> {
    let mut bits = 0;
    for (index, slot) in slots.iter().enumerate() {
        let starts_inside_octet = !slot.kind.has_width() && bits % 8 != 0;
        // A UDT's elements leave CPL_IDM out, which must not shift what follows.
        let has_part_octet = slot.name == "cpl-idm" && slot.bits % 8 != 0;
        if starts_inside_octet || has_part_octet {
            return Err(LayoutError::Unaligned(slot.name));
        }
        if slot.name != "spare" && slots[..index].iter().any(|earlier| earlier.name == slot.name) {
            return Err(LayoutError::Repeated(slot.name));
        }
        bits += slot.bits;
    }
    let position = |name| slots.iter().position(|slot| slot.name == name).ok_or(LayoutError::Missing(name));
    let order = [position("lg-ent1")?, position("lg-ent2")?, position("lcm")?, position("body")?];
    if !order.is_sorted() || order[3] != slots.len() - 1 {
        return Err(LayoutError::Order);
    }
    if !slots[..position("typmes")?].iter().all(|slot| slot.kind.has_width()) {
        return Err(LayoutError::TypeNotFixed);
    }
    Ok(())
}
