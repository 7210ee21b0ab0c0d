//! `shiai doctor`: what inference has to work with on this machine.

use anyhow::Result;
use serde::Serialize;
use shiai_models::runtime::{Missing, onnx_runtime};
use shiai_models::{Device, LoadOptions, Model, nets};

use crate::flags::cores;
use crate::output::{print, print_json};

#[derive(clap::Args)]
#[command(after_help = "Example: shiai doctor --json")]
pub struct Args {
    /// Print the findings as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Findings {
    version: &'static str,
    cores: usize,
    onnx_runtime: Finding,
    devices: Vec<Finding>,
    nets: Vec<Finding>,
}

#[derive(Serialize)]
struct Finding {
    name: String,
    ok: bool,
    detail: String,
}

impl Finding {
    fn new(name: impl ToString, result: Result<String, String>) -> Self {
        Self {
            name: name.to_string(),
            ok: result.is_ok(),
            detail: result.unwrap_or_else(|detail| detail),
        }
    }
}

pub fn run(args: &Args) -> Result<()> {
    let devices = [Device::Cpu].into_iter().chain(Device::ACCELERATORS);
    let findings = Findings {
        version: env!("CARGO_PKG_VERSION"),
        cores: cores(),
        onnx_runtime: Finding::new("ONNX Runtime", check_runtime()),
        devices: devices.map(|device| Finding::new(device, check_device(device))).collect(),
        nets: nets::BUILT_IN.iter().map(check_net).collect(),
    };
    if args.json {
        return print_json(&findings);
    }
    print(format_args!("shiai {}, {} cores", findings.version, findings.cores))?;
    let runtime = std::slice::from_ref(&findings.onnx_runtime);
    for (title, rows) in
        [("Runtime", runtime), ("Devices", &findings.devices), ("Nets", &findings.nets)]
    {
        print(format_args!("\n{title}"))?;
        for Finding { name, ok, detail } in rows {
            print(format_args!("  {name:<16} {:<4} {detail}", if *ok { "yes" } else { "no" }))?;
        }
    }
    Ok(())
}

fn check_runtime() -> Result<String, String> {
    match onnx_runtime() {
        Ok(runtime) => Ok(runtime.path.display().to_string()),
        Err(Missing::NotFound) => Err(format!(
            "nets run on the slower embedded rten; for more speed {}, or set ORT_DYLIB_PATH to the library (1.22 or later)",
            Device::Cpu.install_hint()
        )),
        Err(missing) => Err(missing.to_string()),
    }
}

/// Loads a net on the device, since only that shows whether its drivers are there.
fn check_device(device: Device) -> Result<String, String> {
    if device != Device::Cpu && !onnx_runtime().is_ok_and(|runtime| runtime.offers(device)) {
        return Err(device.install_hint().to_owned());
    }
    load(nets::BUILT_IN.first().ok_or("there is no net to try it with")?, device)
}

fn check_net(net: &nets::Net) -> Finding {
    let loaded =
        load(net, Device::Auto).map(|engine| format!("{} kB, {engine}", net.bytes.len() / 1000));
    Finding::new(format!("{}-{}", net.game, net.name), loaded)
}

fn load(net: &nets::Net, device: Device) -> Result<String, String> {
    let model = Model::from_ports(net.name, net.bytes, &[], &[], LoadOptions::on(device));
    model.map(|model| model.engine().to_string()).map_err(|error| error.to_string())
}
