//! Weights and specs, which outgrow a message, as checksummed chunks.

use prost::bytes::Bytes;
use sha2::{Digest, Sha256};
use tokio_stream::{Stream, StreamExt};
use tonic::Status;

use crate::MAX_PAYLOAD;
use crate::v1::Chunk;

const CHUNK_BYTES: usize = 1 << 20;

/// The whole of one transfer. Clones and chunks share its memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Payload {
    job_id: String,
    version: u64,
    bytes: Bytes,
    sha256: Bytes,
}

impl Payload {
    pub fn new(job_id: &str, version: u64, bytes: impl Into<Bytes>) -> Self {
        let bytes = bytes.into();
        let sha256 = Bytes::copy_from_slice(&Sha256::digest(&bytes));
        Self { job_id: job_id.to_owned(), version, bytes, sha256 }
    }

    pub fn job_id(&self) -> &str {
        &self.job_id
    }

    pub fn version(&self) -> u64 {
        self.version
    }

    pub fn bytes(&self) -> &Bytes {
        &self.bytes
    }

    /// At least one chunk, even for no bytes.
    pub fn chunks(&self) -> Vec<Chunk> {
        let total = self.bytes.len();
        let chunk = |offset: usize| Chunk {
            job_id: self.job_id.clone(),
            version: self.version,
            total_bytes: total as u64,
            sha256: self.sha256.clone(),
            offset: offset as u64,
            data: self.bytes.slice(offset..total.min(offset + CHUNK_BYTES)),
        };
        (0..total.max(1)).step_by(CHUNK_BYTES).map(chunk).collect()
    }

    /// Reads the next transfer of a stream, or `None` at the stream's end.
    pub async fn receive(
        chunks: &mut (impl Stream<Item = Result<Chunk, Status>> + Unpin),
    ) -> Result<Option<Self>, Status> {
        let Some(first) = chunks.try_next().await? else { return Ok(None) };
        if first.total_bytes > MAX_PAYLOAD as u64 {
            return Err(Status::invalid_argument(format!(
                "a transfer of {} bytes is over the limit of {MAX_PAYLOAD}",
                first.total_bytes
            )));
        }
        let mut bytes = first.data.to_vec();
        while (bytes.len() as u64) < first.total_bytes {
            match chunks.try_next().await? {
                Some(chunk) if chunk.offset == bytes.len() as u64 && !chunk.data.is_empty() => {
                    bytes.extend_from_slice(&chunk.data);
                }
                _ => return Err(Status::data_loss("a transfer lacks a chunk")),
            }
        }
        let payload = Self::new(&first.job_id, first.version, bytes);
        if payload.sha256 != first.sha256 {
            return Err(Status::data_loss("a transfer does not match its checksum"));
        }
        Ok(Some(payload))
    }
}

#[cfg(test)]
mod tests {
    use tonic::Code;

    use super::*;

    fn payload(length: usize) -> Payload {
        Payload::new("job", 3, (0..length).map(|i| (i % 251) as u8).collect::<Vec<_>>())
    }

    async fn receive(chunks: Vec<Chunk>) -> Result<Option<Payload>, Status> {
        Payload::receive(&mut tokio_stream::iter(chunks).map(Ok)).await
    }

    #[tokio::test]
    async fn transfers_of_any_length_follow_one_another() {
        let sent = [0, 1, CHUNK_BYTES, CHUNK_BYTES + 1, 5 * CHUNK_BYTES].map(payload);
        let mut stream = tokio_stream::iter(sent.iter().flat_map(Payload::chunks).map(Ok));
        for payload in &sent {
            assert_eq!(Payload::receive(&mut stream).await.unwrap().as_ref(), Some(payload));
        }
        assert_eq!(Payload::receive(&mut stream).await.unwrap(), None);
    }

    #[tokio::test]
    async fn damage_is_noticed() {
        let damages: [fn(&mut Vec<Chunk>); 4] = [
            |chunks| drop(chunks.remove(0)),
            |chunks| drop(chunks.pop()),
            |chunks| chunks.swap(1, 2),
            |chunks| chunks[1].data = vec![0; CHUNK_BYTES].into(),
        ];
        for damage in damages {
            let mut chunks = payload(3 * CHUNK_BYTES).chunks();
            damage(&mut chunks);
            assert_eq!(receive(chunks).await.unwrap_err().code(), Code::DataLoss);
        }
        let huge = Chunk { total_bytes: u64::MAX, ..Chunk::default() };
        assert_eq!(receive(vec![huge]).await.unwrap_err().code(), Code::InvalidArgument);
    }
}
