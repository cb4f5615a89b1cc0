//! Reads when a step must happen. `since` says what the time counts from: an edge of a marked step, or
//! of the device's last message of a kind. One of `within`, `between` and `at` gives the limit.

use super::case::{Anchor, Edge, Limit, Target, Window};
use super::expr::Quantity;
use super::messages::kind;
use super::scope::Scope;
use crate::document::{Node, Problem, Table};

impl Scope<'_> {
    pub fn window(&self, step: &Table) -> Result<Window, Problem> {
        let limit = match [step.get("within"), step.get("between"), step.get("at")] {
            [None, None, None] => Limit::Open,
            [Some(most), None, None] => Limit::Within(self.duration(most)?),
            [None, Some(both), None] => self.between(both)?,
            [None, None, Some(nominal)] => Limit::At(self.duration(nominal)?),
            _ => return Err(step.span.problem("a step takes only one of `within`, `between` and `at`")),
        };
        if let Some(since) = step.get("since")
            && matches!(limit, Limit::Open)
        {
            return Err(since.span.problem("`since` needs a limit: `within`, `between` or `at`"));
        }
        Ok(Window { since: self.since(step)?, limit })
    }

    /// A single name stands for both anchors, from its start to its end.
    pub fn since(&self, step: &Table) -> Result<Option<[Anchor; 2]>, Problem> {
        let Some(node) = step.get("since") else { return Ok(None) };
        let anchors = match node.one_or_many() {
            [only] => [self.anchor(only, Edge::Start)?, self.anchor(only, Edge::End)?],
            [first, last] => [self.anchor(first, Edge::Start)?, self.anchor(last, Edge::End)?],
            _ => return Err(node.wrong("a mark, or a list of two")),
        };
        Ok(Some(anchors))
    }

    fn between(&self, node: &Node) -> Result<Limit, Problem> {
        let [least, most] = node.array()? else { return Err(node.wrong("two durations")) };
        let limit = Limit::Between(self.duration(least)?, self.duration(most)?);
        if let Quantity::Time(opens) = self.expression(least)?.sample
            && let Quantity::Time(closes) = self.expression(most)?.sample
            && opens >= closes
        {
            return Err(node.span.problem("this window ends before it begins"));
        }
        Ok(limit)
    }

    /// Reads `poll`, `poll.end` or `last ack.start`.
    fn anchor(&self, node: &Node, default: Edge) -> Result<Anchor, Problem> {
        let text = node.name()?;
        let Some((name, edge)) = text.rsplit_once('.') else {
            return Ok(Anchor { target: self.target(&text, node)?, edge: default });
        };
        let edges = [("start", Edge::Start), ("end", Edge::End)];
        let (_, edge) = node.span.choice(edge, "edge", edges, |(name, _)| name)?;
        Ok(Anchor { target: self.target(name, node)?, edge })
    }

    fn target(&self, name: &str, node: &Node) -> Result<Target, Problem> {
        match name.strip_prefix("last ") {
            Some(label) => kind(self.catalogue, label, &node.span).map(Target::Last),
            None => self.mark(name, &node.span).map(Target::Mark),
        }
    }
}
