//! The digests of the suites that each release had built in.
//!
//! The built-in suites change from release to release. A device that was accepted with the suites
//! of its day stays accepted, so a release adds its digests here and never removes any. They are
//! the "Suites" digests in the report of `run --reference`, one for each role.

use super::suites;
use crate::protocols::Sources;
use crate::record::{DeviceHead, Digest, Header, RIG_VERSION};

struct Release {
    version: &'static str,
    /// Each role, with the digest of its suites.
    digests: &'static [(&'static str, &'static str)],
}

const RELEASES: &[Release] = &[
    Release {
        version: "0.1.0",
        digests: &[
            ("st", "36b7fc5225562ff56dd477ae6098f1d60cd3be6786b2b608864216c1d2597d5e"),
            ("udt", "3b4b8869d1c711a3f1a7b5af648fddb4e4b100de640c4b57858a2a0cd33fabce"),
            ("edt", "5d2cfed98084344527209dd57e008aee412ab0f18d1fe2c621f884792275359c"),
            ("tap-entry", "338fddaa2b5fc22ca303d1baa89979fc8796a1a56b79e1c7302d95d49a997097"),
            ("tap-terminal", "37464de5c8a652fa8fbad6aa7780ff998eede7d607c1d3daad424086c39a72a0"),
            ("monp", "7403da84ac5e48e0adf74855b586be86237826b1e83633ee4477c7816f88aef7"),
            ("sds", "7e6352182c2f676cc4024c1b97296764b36a9f6320aee8f35762885118b005e7"),
        ],
    },
    Release {
        version: "0.2.0",
        digests: &[
            ("st", "5c11ab6321a9129d56b1994bd78d2494f1842740adec38b6cbd1211eb3ba42f3"),
            ("udt", "a349eb352863a744446f076be87b6e5387c87e3e9b23a6fdd9a76de4d26422a5"),
            ("edt", "06ccb4877634a39e872eda11220d93e6de75e07801f75f253e08937c45f1cced"),
            ("tap-entry", "d2c093421a23ae4999cf6227df323aa888e4ee7cd236504411138276b7516d6c"),
            ("tap-terminal", "af1be6ac7713af234807714f921ffef468215ea9ca21914b3f29e93c053fbd73"),
            ("monp", "4df281adb6ba7bcc6dfd442905fbce1282fbacca99de59ea16ea40d1ea5813dc"),
            ("sds", "90a98d79b165e3985f756937017a79ad281d4ce3cb982fb9fe38d263e95b8fd8"),
        ],
    },
    Release {
        version: "0.3.0",
        digests: &[
            ("st", "39599ede34109a96fe0ca8bbd6de540940bc03bf83ddbdf90ebee5e823c780ab"),
            ("udt", "b07b69c9f381e9e0b373a1444cbaa00cad8ede0442d87a73722d1e7127395875"),
            ("edt", "06ccb4877634a39e872eda11220d93e6de75e07801f75f253e08937c45f1cced"),
            ("tap-entry", "d46bc6a37b87536e56ca7cd8219686468329943745ebe1d06bc7952d310dea66"),
            ("tap-terminal", "d4d9807088449f52381c57da069be29d9ae56748e467d341abfbf82c59032b1d"),
            ("monp", "f8b201e5bf53c7d28200005005d22fb3fe4950bf993e3fece691d5863a099302"),
            ("sds", "a05b658127bb9606ec49506e9a6214a77cf752d84d08cab323e525cb85e7b22a"),
        ],
    },
    Release {
        version: "0.4.0",
        digests: &[
            ("st", "d5e085cee6119060dfc13c66cc37047e94295171fd3f0564993a2dbcffd500fc"),
            ("udt", "8ec959116630444370cbd52dcd2edd844433e2a5744a5955c7e2e93e1eaa7f45"),
            ("edt", "06ccb4877634a39e872eda11220d93e6de75e07801f75f253e08937c45f1cced"),
            ("tap-entry", "89a64d3e89a9c966662cef487d208e2eabb2c6ae3c7c124cd7ce33ee2c3f1a60"),
            ("tap-terminal", "d4d9807088449f52381c57da069be29d9ae56748e467d341abfbf82c59032b1d"),
            ("monp", "cd10b2c7b0ae9f8880e87aa17917d2cffc121e6df0b3f6d29f58bd0536061f81"),
            ("sds", "378f87463623bb584c732a39c28372792e3f1cfeeda73b4c7a212bb4eb987a10"),
        ],
    },
    Release {
        version: "0.5.0",
        digests: &[
            ("st", "d72c5d0e4fecc09cb801480b996cc976ee3c6e1a5cb01ce4f1e739d3ed7a59f8"),
            ("udt", "f70dd262b858362f83e38ba8ec1aa878687f583f8a89e946a86b95ce4af1a64d"),
            ("edt", "06ccb4877634a39e872eda11220d93e6de75e07801f75f253e08937c45f1cced"),
            ("tap-entry", "53a71f65664566eb95a3303205fd682dde58026500d782a71c62ea5797d6b165"),
            ("tap-terminal", "d4d9807088449f52381c57da069be29d9ae56748e467d341abfbf82c59032b1d"),
            ("monp", "cd10b2c7b0ae9f8880e87aa17917d2cffc121e6df0b3f6d29f58bd0536061f81"),
            ("sds", "378f87463623bb584c732a39c28372792e3f1cfeeda73b4c7a212bb4eb987a10"),
        ],
    },
];

/// Where the suites of a record come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    BuiltIn,
    /// They were built into this earlier release, which also made the run.
    Release(&'static str),
    /// They describe a protocol of the user's own, for which they are the only standard.
    Own,
    Other,
}

impl Origin {
    /// `digest` is that of the record's suites for the device. A run that a later rig makes with a
    /// release's suites leaves out what has been added since, so it does not count as the release's.
    pub(super) fn of(digest: Digest, header: &Header, device: &DeviceHead) -> Self {
        let printed = digest.to_string();
        let entry = (device.conditions.role.as_str(), printed.as_str());
        let maker = RELEASES.iter().find(|release| release.version == header.rig_version);
        let is_built_in = digest == suites::digest(&Sources::built_in(), device);
        match maker.filter(|release| release.digests.contains(&entry)) {
            Some(release) if release.version != RIG_VERSION || !is_built_in => Self::Release(release.version),
            _ if is_built_in => Self::BuiltIn,
            _ => Self::Other,
        }
    }
}
