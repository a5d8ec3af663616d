//! One search, as its caller sees it.

use std::num::NonZeroUsize;
use std::sync::Arc;

use grl_formula::Formula;
use grl_gramformer::Gramformer;
use grl_grammar::RuleId;
use grl_graph::Graph;
use grl_job::{Job, Policy, Strategy};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::context::Context;
use crate::crew::{Digest, Tally};
use crate::paper::PaperSearch;
use crate::pool::{self, PoolSearch};
use crate::round::Round;

enum Search {
    Pool(Box<PoolSearch>),
    Paper(Box<PaperSearch>),
}

/// A search for a job's formula.
pub struct Searcher {
    context: Context,
    search: Search,
    /// If the system gave no threads, rayon's own pool does the work.
    threads: Option<ThreadPool>,
}

fn within<T: Send>(threads: &Option<ThreadPool>, work: impl FnOnce() -> T + Send) -> T {
    match threads {
        Some(threads) => threads.install(work),
        None => work(),
    }
}

impl Searcher {
    /// Searchers of one job explore differently if, and only if, their streams differ. One begins
    /// with the shipped weights, if they suit the job.
    pub fn new(job: &Job, stream: u64) -> Self {
        Self::with_threads(job, stream, NonZeroUsize::MIN)
    }

    /// A searcher whose threads share the work of each round. The paper's strategy uses only one.
    pub fn with_threads(job: &Job, stream: u64, threads: NonZeroUsize) -> Self {
        let builder = ThreadPoolBuilder::new().num_threads(threads.get());
        let threads = builder.thread_name(|index| format!("search-{index}")).build().ok();
        let begin = || match job.spec().strategy {
            Strategy::Paper => {
                let mut context = Context::new(job, stream, PaperSearch::guidance(job));
                let search = Search::Paper(Box::new(PaperSearch::new(&mut context)));
                (context, search)
            }
            _ => {
                let mut context = Context::new(job, stream, pool::guidance(job));
                let search = Search::Pool(Box::new(PoolSearch::new(&mut context)));
                (context, search)
            }
        };
        let load = || Gramformer::from_bytes(job.automaton(), job.shipped_weights()?).ok();
        let ((context, search), shipped) = within(&threads, || rayon::join(begin, load));
        let mut searcher = Self { context, search, threads };
        shipped.into_iter().for_each(|model| searcher.set_model(Arc::new(model)));
        searcher
    }

    /// Searches for a short while: milliseconds, and up to a second with a pool of thousands.
    pub fn round(&mut self) -> Round {
        within(&self.threads, || match &mut self.search {
            Search::Pool(search) => search.round(&mut self.context),
            Search::Paper(search) => search.round(&mut self.context),
        })
    }

    /// The best fit so far, after its residual.
    pub fn closest(&self) -> Option<(f64, Formula)> {
        let now = match &self.search {
            Search::Pool(search) => search.present_fit(&self.context),
            Search::Paper(_) => None,
        };
        let fits = self.context.closest.iter().chain(&now);
        let (residual, combination) = fits.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((*residual, combination.formula(&self.context.job)?))
    }

    /// The sentences that a later search would need to go on from here.
    pub fn pool(&self) -> Vec<Vec<RuleId>> {
        match &self.search {
            Search::Pool(search) => search.sentences(),
            Search::Paper(_) => Vec::new(),
        }
    }

    /// Sentences from elsewhere, to be tried in the pool. Illegal ones are ignored.
    pub fn offer(&mut self, sentences: impl IntoIterator<Item = Vec<RuleId>>) {
        if let Search::Pool(search) = &mut self.search {
            let is_legal = |sentence: &Vec<_>| self.context.job.check_sentence(sentence).is_ok();
            search.offer(sentences.into_iter().filter(is_legal));
        }
    }

    /// The pool as it stands, for other searchers and for a later search.
    #[doc(hidden)]
    pub fn digest(&self) -> Option<Digest> {
        match &self.search {
            Search::Pool(search) => Some(search.digest()),
            Search::Paper(_) => None,
        }
    }

    /// Starts again from another searcher's pool and schedule. An heir also takes over its graphs,
    /// and so has its residual.
    #[doc(hidden)]
    pub fn go_on(&mut self, digest: Digest, is_heir: bool) {
        if let Search::Pool(search) = &mut self.search {
            within(&self.threads, || search.go_on(digest, is_heir, &mut self.context));
        }
    }

    /// Takes the crew's votes into account, until the next come.
    #[doc(hidden)]
    pub fn hear(&mut self, tally: &Tally) {
        if let Search::Pool(search) = &mut self.search {
            search.hear(tally, &self.context.job);
        }
    }

    /// Says that a reported formula was wrong, and on which graph if the search may see it.
    pub fn refute(&mut self, witness: Option<&Graph>) {
        within(&self.threads, || {
            let is_news = witness.is_some_and(|graph| self.context.samples.add_witness(graph));
            match &mut self.search {
                Search::Pool(search) => search.refuted(is_news, &mut self.context),
                Search::Paper(search) => search.refuted(&mut self.context),
            }
        });
    }

    /// Newer weights. Under the uniform and random policies they are ignored.
    pub fn set_model(&mut self, model: Arc<Gramformer>) {
        if self.context.job.spec().policy == Policy::Gramformer {
            if let Search::Pool(search) = &mut self.search {
                search.set_model(&model);
            }
            self.context.prior.set_model(model);
        }
    }
}
