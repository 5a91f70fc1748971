//! A folder that others can write to.
//!
//! All goes through its handle, no link in it is ever followed, and no file is ever replaced. So a
//! sender cannot make the daemon read or write anywhere else, however well they time a change.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rustix::fs::{self, AtFlags, FileType, Mode, OFlags, RenameFlags, Stat};
use rustix::io::Errno;

/// All that shows of an entry without opening it. Any write, rename or `chmod` changes it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FileStamp {
    pub kind: FileType,
    pub inode: u64,
    pub size: u64,
    /// In nanoseconds.
    pub modified: i128,
    /// When the inode last changed, in nanoseconds.
    pub changed: i128,
    pub links: u64,
    /// Everybody may read it.
    pub is_public: bool,
}

impl FileStamp {
    pub fn of(file: impl std::os::fd::AsFd) -> io::Result<Self> {
        Ok(fs::fstat(file)?.into())
    }

    /// Whether this can be the other one after a rename.
    pub fn is_like(&self, other: &Self) -> bool {
        let renamed = Self {
            changed: self.changed,
            ..*other
        };
        *self == renamed
    }
}

impl From<Stat> for FileStamp {
    #[allow(
        clippy::useless_conversion,
        reason = "the fields' types differ between processors"
    )]
    fn from(stat: Stat) -> Self {
        Self {
            kind: FileType::from_raw_mode(stat.st_mode),
            inode: stat.st_ino,
            size: stat.st_size.unsigned_abs(),
            modified: i128::from(stat.st_mtime) * 1_000_000_000 + i128::from(stat.st_mtime_nsec),
            changed: i128::from(stat.st_ctime) * 1_000_000_000 + i128::from(stat.st_ctime_nsec),
            links: stat.st_nlink.into(),
            is_public: Mode::from_raw_mode(stat.st_mode).contains(Mode::ROTH),
        }
    }
}

pub struct FolderHandle(OwnedFd);

const DIRECTORY: OFlags = OFlags::RDONLY
    .union(OFlags::DIRECTORY)
    .union(OFlags::CLOEXEC);
const FILE: OFlags = OFlags::NOFOLLOW
    .union(OFlags::NONBLOCK)
    .union(OFlags::NOCTTY)
    .union(OFlags::CLOEXEC);

/// `None` for what is not there.
fn if_present<T>(outcome: Result<T, Errno>) -> io::Result<Option<T>> {
    match outcome {
        Err(Errno::NOENT) => Ok(None),
        other => Ok(Some(other?)),
    }
}

impl FolderHandle {
    /// The path is the administrator's, so it may lead through links.
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(fs::open(path, DIRECTORY, Mode::empty())?))
    }

    pub fn inode(&self) -> io::Result<u64> {
        Ok(FileStamp::of(&self.0)?.inode)
    }

    /// Opens a folder inside, which is made if it is missing.
    pub fn subfolder(&self, name: &str) -> io::Result<Self> {
        if self.stamp(name.as_ref())?.is_none() {
            fs::mkdirat(&self.0, name, Mode::from_raw_mode(0o777))?;
        }
        let flags = DIRECTORY | OFlags::NOFOLLOW;
        Ok(Self(fs::openat(&self.0, name, flags, Mode::empty())?))
    }

    pub fn names(&self) -> io::Result<Vec<OsString>> {
        let mut names = Vec::new();
        for entry in fs::Dir::read_from(&self.0)? {
            let entry = entry?;
            let name = OsStr::from_bytes(entry.file_name().to_bytes());
            if name != "." && name != ".." {
                names.push(name.to_owned());
            }
        }
        Ok(names)
    }

    /// `None` if there is no such entry.
    pub fn stamp(&self, name: &OsStr) -> io::Result<Option<FileStamp>> {
        let stat = if_present(fs::statat(&self.0, name, AtFlags::SYMLINK_NOFOLLOW))?;
        Ok(stat.map(FileStamp::from))
    }

    /// Opens an ordinary file, if it is still as it was seen.
    pub fn open_file(&self, name: &OsStr, seen: &FileStamp) -> io::Result<Option<File>> {
        if seen.kind != FileType::RegularFile || self.stamp(name)? != Some(*seen) {
            return Ok(None);
        }
        let opened = fs::openat(&self.0, name, OFlags::RDONLY | FILE, Mode::empty());
        match if_present(opened)? {
            Some(file) if FileStamp::of(&file)? == *seen => Ok(Some(file.into())),
            _ => Ok(None),
        }
    }

    /// Writes a new file through to the disk.
    pub fn create(&self, name: &OsStr, mut content: impl Read) -> io::Result<()> {
        let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | FILE;
        let mode = Mode::from_raw_mode(0o666);
        let mut file = File::from(fs::openat(&self.0, name, flags, mode)?);
        io::copy(&mut content, &mut file)?;
        file.sync_data()
    }

    /// Fails rather than replace anything.
    pub fn rename(&self, name: &OsStr, to: &Self, new_name: &OsStr) -> io::Result<()> {
        match fs::renameat_with(&self.0, name, &to.0, new_name, RenameFlags::NOREPLACE) {
            // NFS cannot look and rename in one step.
            Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP) => match to.stamp(new_name)? {
                None => Ok(fs::renameat(&self.0, name, &to.0, new_name)?),
                Some(_) => Err(Errno::EXIST.into()),
            },
            other => Ok(other?),
        }
    }

    /// A name that is not there is no error.
    pub fn remove(&self, name: &OsStr) -> io::Result<()> {
        if_present(fs::unlinkat(&self.0, name, AtFlags::empty())).map(drop)
    }
}
