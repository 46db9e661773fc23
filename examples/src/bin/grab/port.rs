//! Finding the board's serial port.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use lm981x_pico::usb::{PRODUCT, VENDOR};
use serialport::{FlowControl, SerialPort, SerialPortInfo, SerialPortType};

/// Opens `device`, or else the board's own USB port. Gives its name too.
pub fn open(device: Option<&str>, baud: u32, timeout: Duration) -> Result<(String, Box<dyn SerialPort>)> {
    let boards = boards_among(serialport::available_ports().unwrap_or_default());
    let device = device.map_or_else(|| only_one(&boards), |device| Ok(device.to_owned()))?;
    // USB has its own flow control, and no CTS to wait for.
    let flow_control = if boards.contains(&device) { FlowControl::None } else { FlowControl::Hardware };
    let port = serialport::new(&device, baud).flow_control(flow_control).timeout(timeout).open();
    port.with_context(|| format!("cannot open {device}")).map(|port| (device, port))
}

fn boards_among(ports: Vec<SerialPortInfo>) -> Vec<String> {
    let is_board = |port: &SerialPortInfo| matches!(&port.port_type, SerialPortType::UsbPort(usb) if usb.vid == VENDOR && usb.pid == PRODUCT);
    // macOS lists each port twice.
    let names = ports.into_iter().filter(is_board).map(|port| port.port_name);
    names.filter(|name| !name.starts_with("/dev/tty.")).collect()
}

fn only_one(boards: &[String]) -> Result<String> {
    match boards {
        [] => bail!(
            "no USB port has the scanner's identity, {VENDOR:04x}:{PRODUCT:04x}; plug it in, or give --port"
        ),
        [only] => Ok(only.clone()),
        several => bail!("{} have the scanner's identity; choose one with --port", several.join(" and ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn usb(name: &str, vid: u16, pid: u16) -> SerialPortInfo {
        let usb =
            serialport::UsbPortInfo { vid, pid, serial_number: None, manufacturer: None, product: None };
        SerialPortInfo { port_name: name.into(), port_type: SerialPortType::UsbPort(usb) }
    }

    #[test]
    fn the_board_is_the_one_port_with_its_identity() {
        let found = |ports: &[SerialPortInfo]| {
            only_one(&boards_among(ports.to_vec())).map_err(|error| error.to_string())
        };
        let adapter = usb("/dev/ttyUSB0", 0x0403, 0x0001);
        let built_in = SerialPortInfo { port_name: "/dev/ttyS0".into(), port_type: SerialPortType::Unknown };
        let board = |name| usb(name, 0x1209, 0x0001);

        assert_eq!(
            found(&[built_in.clone(), adapter.clone(), board("/dev/ttyACM1")]).unwrap(),
            "/dev/ttyACM1"
        );
        assert_eq!(
            found(&[board("/dev/tty.usbmodem1"), board("/dev/cu.usbmodem1")]).unwrap(),
            "/dev/cu.usbmodem1"
        );
        assert!(found(&[built_in, adapter]).unwrap_err().contains("1209:0001; plug it in, or give --port"));
        assert!(found(&[board("COM3"), board("COM4")]).unwrap_err().starts_with("COM3 and COM4 have"));
    }
}
