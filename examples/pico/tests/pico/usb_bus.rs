//! A USB controller with one buffer for each endpoint, and the host's end of its cable.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};

use usb_device::bus::{PollResult, UsbBus};
use usb_device::endpoint::{EndpointAddress, EndpointType};
use usb_device::{Result, UsbDirection, UsbError};

#[derive(Default)]
pub struct Controller {
    /// The packets that wait, by their endpoint's address.
    pub packets: HashMap<u8, Vec<u8>>,
    pub setup: Option<[u8; 8]>,
    /// A bit for each IN endpoint whose packet the host has taken.
    pub taken: u16,
    pub event: Option<PollResult>,
    pub address: u8,
    endpoints: Vec<EndpointAddress>,
}

#[derive(Clone, Default)]
pub struct Bus(Arc<Mutex<Controller>>);

impl Bus {
    pub fn controller(&self) -> MutexGuard<'_, Controller> {
        self.0.lock().unwrap()
    }

    /// An IN transaction. `None` is a NAK.
    pub fn take(&self, endpoint: u8) -> Option<Vec<u8>> {
        let mut controller = self.controller();
        let packet = controller.packets.remove(&endpoint)?;
        controller.taken |= 1 << (endpoint & 0x0F);
        Some(packet)
    }

    /// An OUT transaction. `false` is a NAK.
    pub fn give(&self, endpoint: u8, packet: &[u8]) -> bool {
        let packets = &mut self.controller().packets;
        !packets.contains_key(&endpoint) && packets.insert(endpoint, packet.to_vec()).is_none()
    }
}

impl UsbBus for Bus {
    fn alloc_ep(
        &mut self,
        direction: UsbDirection,
        wanted: Option<EndpointAddress>,
        _: EndpointType,
        _: u16,
        _: u8,
    ) -> Result<EndpointAddress> {
        let endpoints = &mut self.controller().endpoints;
        let mut free = (1..16).map(|index| EndpointAddress::from_parts(index, direction));
        let address = wanted.or_else(|| free.find(|address| !endpoints.contains(address))).unwrap();
        endpoints.push(address);
        Ok(address)
    }

    fn enable(&mut self) {}

    fn reset(&self) {
        let mut controller = self.controller();
        controller.packets.clear();
        controller.address = 0;
    }

    fn set_device_address(&self, address: u8) {
        self.controller().address = address;
    }

    fn write(&self, endpoint: EndpointAddress, bytes: &[u8]) -> Result<usize> {
        assert!(bytes.len() <= 64, "a full-speed packet has at most 64 bytes");
        if self.give(endpoint.into(), bytes) { Ok(bytes.len()) } else { Err(UsbError::WouldBlock) }
    }

    fn read(&self, endpoint: EndpointAddress, buffer: &mut [u8]) -> Result<usize> {
        let mut controller = self.controller();
        let setup = controller.setup.take_if(|_| endpoint.index() == 0).map(Vec::from);
        let packet =
            setup.or_else(|| controller.packets.remove(&endpoint.into())).ok_or(UsbError::WouldBlock)?;
        buffer[..packet.len()].copy_from_slice(&packet);
        Ok(packet.len())
    }

    fn set_stalled(&self, _: EndpointAddress, _: bool) {}

    fn is_stalled(&self, _: EndpointAddress) -> bool {
        false
    }

    fn suspend(&self) {}

    fn resume(&self) {}

    fn poll(&self) -> PollResult {
        let mut controller = self.controller();
        if let Some(event) = controller.event.take() {
            return event;
        }
        let ep_out =
            controller.packets.keys().filter(|&&address| address < 0x80).map(|index| 1 << index).sum();
        match (ep_out, std::mem::take(&mut controller.taken), controller.setup.is_some().into()) {
            (0, 0, 0) => PollResult::None,
            (ep_out, ep_in_complete, ep_setup) => PollResult::Data { ep_out, ep_in_complete, ep_setup },
        }
    }
}
