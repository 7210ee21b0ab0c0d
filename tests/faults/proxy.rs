//! A seeded proxy between one client and its server. It always splits, merges and delays packets.

use std::collections::VecDeque;
use std::io;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rand::RngExt;
use shiai_games::seed::{self, Rng};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::{ReadHalf, WriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::Notify;
use tokio::time::sleep;

use crate::framing::{Framer, Framing};

pub const TO_CLIENT: usize = 0;
pub const TO_SERVER: usize = 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Blow {
    Stall,
    Reset,
    /// An orderly close, perhaps in the middle of a message.
    Close,
    /// Nothing more passes that way until [`Proxy::move_to`].
    Freeze,
}

#[derive(Default)]
pub struct Plan {
    /// With the direction and the byte at which it strikes, counted over all connections.
    pub blow: Option<(Blow, usize, usize)>,
    /// Messages are repeated, and this unknown one is put between them.
    pub noise: Option<(Framing, &'static str)>,
    pub seed: u64,
}

pub struct Proxy {
    pub address: SocketAddr,
    shared: Arc<Shared>,
    _runtime: Runtime,
}

struct Shared {
    plan: Plan,
    server: Mutex<SocketAddr>,
    passed: [AtomicUsize; 2],
    struck: AtomicBool,
    frozen: AtomicBool,
    moved: Notify,
}

impl Proxy {
    pub fn start(server: SocketAddr, plan: Plan) -> Self {
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let (passed, struck, frozen, moved) = Default::default();
        let shared =
            Arc::new(Shared { plan, server: server.into(), passed, struck, frozen, moved });
        let (address, links) = (listener.local_addr().unwrap(), shared.clone());
        runtime.spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                tokio::spawn(links.clone().join(client));
            }
        });
        Self { address, shared, _runtime: runtime }
    }

    pub fn passed(&self) -> [usize; 2] {
        self.shared.passed()
    }

    pub fn has_struck(&self) -> bool {
        self.shared.struck.load(SeqCst)
    }

    /// Closes all connections; new ones go to `server`.
    pub fn move_to(&self, server: SocketAddr) {
        *self.shared.server.lock().unwrap() = server;
        self.shared.frozen.store(false, SeqCst);
        self.shared.moved.notify_waiters();
    }
}

impl Shared {
    async fn join(self: Arc<Self>, mut client: TcpStream) -> io::Result<()> {
        let (moved, address) = (self.moved.notified(), *self.server.lock().unwrap());
        let mut server = TcpStream::connect(address).await?;
        client.set_nodelay(true).and(server.set_nodelay(true))?;
        let ((from_client, to_client), (from_server, to_server)) = (client.split(), server.split());
        // For each message that awaits its reply, whether the server sent it.
        let asked = Mutex::default();
        let both = async {
            let down = self.pump(TO_CLIENT, from_server, to_client, &asked);
            tokio::try_join!(down, self.pump(TO_SERVER, from_client, to_server, &asked))
        };
        tokio::select! {
            ended = both => if ended.is_err_and(|error| error.kind() == io::ErrorKind::Other) {
                client.set_zero_linger().and(server.set_zero_linger())?;
            },
            () = moved => {}
        }
        Ok(())
    }

    async fn pump(
        &self,
        way: usize,
        mut source: ReadHalf<'_>,
        mut sink: WriteHalf<'_>,
        asked: &Mutex<VecDeque<bool>>,
    ) -> io::Result<()> {
        let mut rng = seed::rng(seed::derive(self.plan.seed, way as u64));
        let noise = self.plan.noise.filter(|it| way == TO_CLIENT || it.0 == Framing::AnsweredLines);
        let mut noise = noise.map(|(framing, unknown)| (Framer::new(framing), unknown));
        let mut buffer = vec![0; 1 << 16];
        while let Ok(count @ 1..) = source.read(&mut buffer).await {
            let mut bytes = buffer[..count].to_vec();
            if let Some((framer, unknown)) = &mut noise {
                framer.push(&std::mem::take(&mut bytes));
                while let Some((piece, is_message)) = framer.pop() {
                    let mut asked = asked.lock().unwrap();
                    if way == TO_SERVER {
                        bytes.extend(piece.iter().filter({
                            let wanted = asked.pop_front().unwrap_or(true);
                            move |_| wanted
                        }));
                        continue;
                    }
                    bytes.extend(&piece);
                    asked.push_back(true);
                    for extra in [piece, framer.wrap(unknown)] {
                        if is_message && rng.random_bool(0.3) {
                            bytes.extend(extra);
                            asked.push_back(false);
                            self.struck.store(true, SeqCst);
                        }
                    }
                }
            }
            self.pass(way, &bytes, &mut sink, &mut rng).await?;
        }
        sink.shutdown().await
    }

    async fn pass(
        &self,
        way: usize,
        mut bytes: &[u8],
        sink: &mut WriteHalf<'_>,
        rng: &mut Rng,
    ) -> io::Result<()> {
        while !bytes.is_empty() {
            let blow = self.plan.blow.filter(|it| it.1 == way && !self.struck.load(SeqCst));
            let room = blow.map_or(usize::MAX, |it| it.2.saturating_sub(self.passed()[way]));
            if let (0, Some((blow, ..))) = (room, blow) {
                self.frozen.store(blow == Blow::Freeze, SeqCst);
                self.struck.store(true, SeqCst);
                match blow {
                    Blow::Stall => sleep(Duration::from_millis(rng.random_range(300..1500))).await,
                    Blow::Reset => return Err(io::Error::other("reset")),
                    Blow::Close => return Err(io::ErrorKind::UnexpectedEof.into()),
                    Blow::Freeze => {}
                }
                continue;
            }
            if way == TO_CLIENT && self.frozen.load(SeqCst) {
                std::future::pending::<()>().await;
            }
            let longest = 1 << rng.random_range(0..13);
            let length = rng.random_range(1..=longest).min(bytes.len()).min(room);
            self.passed[way].fetch_add(length, SeqCst);
            sink.write_all(bytes.split_off(..length).unwrap()).await?;
            // Meanwhile the next packets merge.
            if rng.random_bool(0.05) {
                sleep(Duration::from_millis(rng.random_range(0..4))).await;
            }
        }
        Ok(())
    }

    fn passed(&self) -> [usize; 2] {
        self.passed.each_ref().map(|count| count.load(SeqCst))
    }
}
