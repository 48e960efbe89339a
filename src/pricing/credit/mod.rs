//! Spread conversion, credit risk measures and proxy curves.

mod asw_convert;
mod asw_ticket;
mod basis;
mod bump;
mod cds_convert;
mod cds_risk;
mod floating_recovery;
mod margins;
mod package;
mod proxy;
mod proxy_fit;
mod recovery;
mod regression;
mod screen;
mod spreads;
mod terms;
mod transfer;
mod yields;

pub use asw_convert::{AswConvertRequest, AswConvertResponse};
pub use basis::{CreditBasisRequest, CreditBasisResponse, credit_basis};
pub use cds_convert::{CdsConvertRequest, CdsConvertResponse};
pub use cds_risk::{CdsRiskRequest, CdsRiskResponse, cds_risk};
pub use proxy::{ProxyRequest, ProxyResponse, proxy};
pub use recovery::{RecoveryRequest, RecoveryResponse, recovery};
pub use transfer::{TransferRequest, TransferResponse, transfer};
