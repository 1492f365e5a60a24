//! A solver's process, which runs only during its slices of time and leaves nothing behind.

use std::ffi::OsString;
use std::io::{self, Read};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use crate::base::sync::lock;

pub(super) struct Process {
    /// None once the process and all that it started are gone.
    child: Mutex<Option<Child>>,
    is_flooding: Arc<AtomicBool>,
}

/// Collects what a process prints, so that it never blocks on a full pipe.
pub(super) type Drain = JoinHandle<Vec<u8>>;

#[derive(Clone, Copy)]
pub(super) enum Order {
    Suspend,
    Resume,
    Kill,
}

/// At the limit it closes the pipe and raises the flag, since a closed pipe does not end every process.
fn drain(pipe: Option<impl Read + Send + 'static>, limit: usize, is_flooding: Arc<AtomicBool>) -> io::Result<Drain> {
    std::thread::Builder::new().spawn(move || {
        let mut bytes = Vec::new();
        // A failed read leaves the output cut short, and it is judged as such.
        let _ = pipe.map(|pipe| pipe.take(limit as u64).read_to_end(&mut bytes));
        is_flooding.fetch_or(bytes.len() >= limit, Ordering::Relaxed);
        bytes
    })
}

/// Gives the order to the whole process group, since a solver may be a script around a program.
#[cfg(unix)]
fn send(child: &mut Child, order: Order) {
    use rustix::process::{Pid, Signal, kill_process_group};
    let signal = match order {
        Order::Suspend => Signal::STOP,
        Order::Resume => Signal::CONT,
        Order::Kill => Signal::KILL,
    };
    // It fails only if the group is gone already.
    let _ = kill_process_group(Pid::from_child(child), signal);
}

#[cfg(not(unix))]
fn send(child: &mut Child, order: Order) {
    if matches!(order, Order::Kill) {
        let _ = child.kill();
    }
}

impl Process {
    /// Starts the program; gives its standard output and its standard error too.
    pub(super) fn start(words: &[OsString], output_limit: usize) -> io::Result<(Process, [Drain; 2])> {
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn()?;
        let (stdout, stderr) = (child.stdout.take(), child.stderr.take());
        let process = Process { child: Mutex::new(Some(child)), is_flooding: Arc::default() };
        let flag = || process.is_flooding.clone();
        let drains = [drain(stdout, output_limit, flag())?, drain(stderr, output_limit, flag())?];
        Ok((process, drains))
    }

    pub(super) fn order(&self, order: Order) {
        let mut slot = lock(&self.child);
        slot.iter_mut().for_each(|child| send(child, order));
        if let Some(mut child) = slot.take_if(|_| matches!(order, Order::Kill)) {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }

    /// Whether it has printed up to its limit.
    pub(super) fn is_flooding(&self) -> bool {
        self.is_flooding.load(Ordering::Relaxed)
    }

    /// The exit status, if it has ended. Whatever it left running is killed then.
    pub(super) fn poll(&self) -> io::Result<Option<ExitStatus>> {
        let status = lock(&self.child).as_mut().ok_or(io::ErrorKind::Interrupted)?.try_wait()?;
        if status.is_some() {
            self.order(Order::Kill);
        }
        Ok(status)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.order(Order::Kill);
    }
}
