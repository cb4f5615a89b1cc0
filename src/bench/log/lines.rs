//! Cuts a stream of octets into lines of a bounded length.

pub struct LineCutter {
    longest: usize,
    line: Vec<u8>,
    /// The start of this line has been given out, and the rest is passed over.
    is_cut: bool,
}

impl LineCutter {
    pub fn new(longest: usize) -> Self {
        Self { longest, line: Vec::new(), is_cut: false }
    }

    /// Gives `take` each line without its line feed. Of a longer one it gives the first `longest`
    /// octets, as soon as they are there.
    pub fn feed(&mut self, octets: &[u8], mut take: impl FnMut(&[u8])) {
        for piece in octets.split_inclusive(|&octet| octet == b'\n') {
            let whole = piece.strip_suffix(b"\n");
            let text = whole.unwrap_or(piece);
            if !self.is_cut {
                let room = self.longest - self.line.len();
                self.line.extend(&text[..text.len().min(room)]);
                self.is_cut = self.line.len() == self.longest;
                if whole.is_some() || self.is_cut {
                    take(&self.line);
                    self.line.clear();
                }
            }
            self.is_cut &= whole.is_none();
        }
    }

    /// Takes the line that has begun, and has had no end.
    pub fn rest(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.line)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lines_are_the_same_however_the_stream_is_split() {
        let stream = b"one\n\nfive!\nfar too long\nend";
        for size in 1..=stream.len() {
            let mut cutter = LineCutter::new(5);
            let mut lines = Vec::new();
            for chunk in stream.chunks(size) {
                cutter.feed(chunk, |line| lines.push(String::from_utf8_lossy(line).into_owned()));
            }
            assert_eq!(lines, ["one", "", "five!", "far t"]);
            assert_eq!(cutter.rest(), b"end");
        }
    }
}
