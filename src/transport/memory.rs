//! Files in memory, for sandboxes. URLs are just names here.

use std::path::{Path, PathBuf};

use super::{Request, Rewrite, Transport};
use crate::error::Result;
use crate::file_system::MemoryFiles;
use crate::util::sync::lock;

impl Transport for MemoryFiles {
    fn read(&self, request: &Request<'_>) -> Result<Option<Vec<u8>>> {
        Ok(self.get(Path::new(&**request.address.shown())))
    }

    fn update(&self, request: &Request<'_>, rewrite: &mut Rewrite<'_>) -> Result<()> {
        let mut files = lock(&self.files);
        let path = PathBuf::from(&**request.address.shown());
        let bytes = rewrite(files.get(&path).map(Vec::as_slice))?;
        files.insert(path, bytes);
        Ok(())
    }
}
