//! The newest sentences that actors have admitted, passed on to the other actors.

use grl_proto::SHARED_PER_REPORT;
use grl_proto::v1::Sentence;

const KEPT: usize = 1024;

#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Sentences {
    /// Oldest first.
    #[prost(message, repeated, tag = "1")]
    shared: Vec<Shared>,
    /// How many have ever been added.
    #[prost(uint64, tag = "2")]
    added: u64,
}

#[derive(Clone, PartialEq, prost::Message)]
struct Shared {
    #[prost(message, required, tag = "1")]
    sentence: Sentence,
    #[prost(string, tag = "2")]
    author: String,
    /// Counts from 1.
    #[prost(uint64, tag = "3")]
    number: u64,
}

impl Sentences {
    /// A sentence that is held already counts as new for being kept, but is not sent again.
    pub fn add(&mut self, author: &str, sentences: Vec<Sentence>) {
        for sentence in sentences {
            match self.shared.iter().rposition(|shared| shared.sentence == sentence) {
                Some(position) => self.shared[position..].rotate_left(1),
                None => {
                    self.added += 1;
                    self.shared.push(Shared {
                        sentence,
                        author: author.into(),
                        number: self.added,
                    });
                }
            }
        }
        self.shared.drain(..self.shared.len().saturating_sub(KEPT));
    }

    /// What `reader` has not had, and its next cursor. Cursor 0 gets everything, its own too,
    /// since a reader that starts a shift has an empty pool.
    pub fn since(&self, reader: &str, cursor: u64) -> (Vec<Sentence>, u64) {
        let is_news =
            |shared: &&Shared| cursor == 0 || (shared.number >= cursor && shared.author != reader);
        let limit = if cursor == 0 { KEPT } else { SHARED_PER_REPORT };
        let newest = self.shared.iter().rev().filter(is_news).take(limit);
        let mut sentences: Vec<_> = newest.map(|shared| shared.sentence.clone()).collect();
        sentences.reverse();
        (sentences, self.added + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sentences(numbers: impl IntoIterator<Item = usize>) -> Vec<Sentence> {
        numbers.into_iter().map(|number| Sentence { rules: vec![number as u32] }).collect()
    }

    #[test]
    fn others_get_each_sentence_once_and_its_author_never() {
        let mut board = Sentences::default();
        let (_, start) = board.since("ann", 0);
        board.add("ann", sentences([1, 2]));
        board.add("bob", sentences([2, 3]));
        assert_eq!(board.since("ann", start).0, sentences([3]));
        let (news, cursor) = board.since("bob", start);
        assert_eq!(news, sentences([1, 2]));
        board.add("ann", sentences([1, 4]));
        assert_eq!(board.since("bob", cursor).0, sentences([4]));
    }

    #[test]
    fn the_newest_and_the_repeated_are_kept() {
        let mut board = Sentences::default();
        board.add("ann", sentences(0..KEPT));
        board.add("ann", sentences([0, KEPT]));
        assert_eq!(board.since("bob", 0).0, sentences((2..KEPT).chain([0, KEPT])));
        assert_eq!(board.since("bob", 1).0.len(), SHARED_PER_REPORT);
    }
}
