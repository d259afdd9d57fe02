// Carries packets along fixed routes over ns-3's stock IEEE 802.15.4 model. Written for ns-3 3.37.
// ns3.py compiles and runs it.
//
// Standard input describes the field, in words separated by white space:
//
//     SECONDS SEED PAYLOAD_BYTES RANGE|none poisson|jittered|synchronous ACKNOWLEDGED(0|1) NODES
//     X Y NEXT_HOP PACKETS_A_SECOND        once for each node, from node 0
//
// With the argument --channel-each, a range is kept by giving each radio a channel of its own.
//
// Lengths are in metres. A node whose next hop is -1 is a sink. Standard output is one JSON object.
// The run stops at SECONDS, so a packet that is still on its way counts as not delivered.

#include <ns3/constant-position-mobility-model.h>
#include <ns3/double.h>
#include <ns3/lr-wpan-csmaca.h>
#include <ns3/lr-wpan-mac.h>
#include <ns3/lr-wpan-net-device.h>
#include <ns3/lr-wpan-phy.h>
#include <ns3/node.h>
#include <ns3/packet.h>
#include <ns3/propagation-delay-model.h>
#include <ns3/propagation-loss-model.h>
#include <ns3/random-variable-stream.h>
#include <ns3/rng-seed-manager.h>
#include <ns3/simulator.h>
#include <ns3/single-model-spectrum-channel.h>

#include <cmath>
#include <cstdlib>
#include <iomanip>
#include <iostream>
#include <optional>
#include <sstream>
#include <string>
#include <unordered_map>
#include <vector>

using namespace ns3;

namespace {

constexpr int kBufferFrames = 16;  // With the one in service.
constexpr int kRetries = 3;
constexpr int kMaxPayload = 127 - 9 - 2;  // Less the MAC header and the checksum.
constexpr int kMaxNodes = 0x7fff;         // ns-3 takes some higher short addresses for multicast.
constexpr int kNoHop = -1;
constexpr uint16_t kPan = 1;  // The MAC leaves out the source's PAN id when both ends share it.

enum class Arrivals { kPoisson, kJittered, kSynchronous };

struct Site {
  Vector position;
  int nextHop;
  double rate;
};

struct Field {
  double seconds;
  uint64_t seed;
  int payload;
  std::optional<double> range;
  Arrivals arrivals;
  bool acknowledged;
  bool channelEach;
  std::vector<Site> sites;
};

void Require(bool holds, const std::string& complaint) {
  if (!holds) {
    std::cerr << complaint << '\n';
    std::exit(2);
  }
}

Arrivals ArrivalsNamed(const std::string& name) {
  if (name == "poisson") return Arrivals::kPoisson;
  if (name == "jittered") return Arrivals::kJittered;
  Require(name == "synchronous", "Arrivals must be poisson, jittered or synchronous.");
  return Arrivals::kSynchronous;
}

Field ReadField(std::istream& in) {
  Field field{};
  std::string range, arrivals;
  int count = 0;
  in >> field.seconds >> field.seed >> field.payload >> range >> arrivals >> field.acknowledged >>
      count;
  Require(!in.fail(), "Expected SECONDS SEED PAYLOAD_BYTES RANGE ARRIVALS ACKNOWLEDGED NODES.");
  Require(field.seconds > 0, "The duration must be positive.");
  Require(field.payload >= 0 && field.payload <= kMaxPayload,
          "A payload must have 0 to " + std::to_string(kMaxPayload) + " bytes.");
  Require(count > 0 && count <= kMaxNodes,
          "A field must have 1 to " + std::to_string(kMaxNodes) + " nodes.");
  field.arrivals = ArrivalsNamed(arrivals);
  if (range != "none") {
    std::istringstream word(range);
    double metres = 0;
    Require(word >> metres && word.eof() && metres > 0, "The range must be positive, or none.");
    field.range = metres;
  }
  for (int id = 0; id < count; ++id) {
    const std::string node = "Node " + std::to_string(id);
    Site& site = field.sites.emplace_back();
    in >> site.position.x >> site.position.y >> site.nextHop >> site.rate;
    Require(!in.fail(), node + " needs X Y NEXT_HOP PACKETS_A_SECOND.");
    Require(site.nextHop >= kNoHop && site.nextHop < count && site.nextHop != id,
            node + " has a next hop that is not another node.");
    Require(site.rate >= 0, node + " has a negative rate.");
    Require(site.rate == 0 || site.nextHop != kNoHop, node + " is a source with no next hop.");
  }
  for (int id = 0; id < count; ++id) {
    int hops = 0;
    for (int at = id; at != kNoHop && hops <= count; at = field.sites[at].nextHop) ++hops;
    Require(hops <= count, "The route from node " + std::to_string(id) + " has a loop.");
  }
  return field;
}

Mac16Address AddressOf(int id) {
  const uint8_t bytes[] = {uint8_t(id >> 8), uint8_t(id)};
  Mac16Address address;
  address.CopyFrom(bytes);
  return address;
}

int IdOf(Mac16Address address) {
  uint8_t bytes[2];
  address.CopyTo(bytes);
  return bytes[0] << 8 | bytes[1];
}

Ptr<SpectrumChannel> NewChannel() {
  auto loss = CreateObject<LogDistancePropagationLossModel>();
  loss->SetReference(1, 46.6777);
  loss->SetPathLossExponent(3);
  auto channel = CreateObject<SingleModelSpectrumChannel>();
  channel->AddPropagationLossModel(loss);
  channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
  return channel;
}

// What lr-wpan leaves to the layer above: sources, forwarding, a bounded buffer and the rejection
// of duplicates. A packet is known by ns-3's uid, which its copies keep from hop to hop.
class Network {
 public:
  explicit Network(const Field& field) : field_(field), motes_(field.sites.size()) {
    for (int id = 0; id < Count(); ++id) Install(id);
    ConnectRadios();
    for (int id = 0; id < Count(); ++id) {
      if (field_.sites[id].rate > 0) ScheduleArrival(id);
    }
  }

  void Report(std::ostream& out) const {
    out << std::setprecision(12) << "{\"frames\": " << frames_ << ", \"acks\": " << acks_
        << ", \"sources\": {";
    const char* separator = "";
    for (int id = 0; id < Count(); ++id) {
      if (field_.sites[id].rate == 0) continue;
      const Mote& mote = motes_[id];
      out << separator << '"' << id << "\": {\"generated\": " << mote.generated
          << ", \"delivered\": " << mote.delivered << ", \"delay\": ";
      if (mote.delivered) {
        out << mote.totalDelay / mote.delivered << '}';
      } else {
        out << "null}";
      }
      separator = ", ";
    }
    out << "}}\n";
  }

 private:
  struct Mote {
    Ptr<LrWpanMac> mac;
    Ptr<LrWpanPhy> phy;
    Ptr<UniformRandomVariable> random;
    int buffered = 0;
    std::optional<uint64_t> lastPassedOn;  // The packet that its next hop last took from it.
    uint64_t generated = 0;
    uint64_t delivered = 0;
    double totalDelay = 0;
  };

  struct Origin {
    int source;
    Time born;
  };

  int Count() const { return int(motes_.size()); }

  void Install(int id) {
    auto place = CreateObject<ConstantPositionMobilityModel>();
    place->SetPosition(field_.sites[id].position);
    auto node = CreateObject<Node>();
    node->AggregateObject(place);
    auto device = CreateObject<LrWpanNetDevice>();
    node->AddDevice(device);
    device->GetCsmaCa()->SetUnSlottedCsmaCa();

    Mote& mote = motes_[id];
    mote.random = CreateObject<UniformRandomVariable>();
    mote.phy = device->GetPhy();
    mote.phy->SetMobility(place);
    mote.phy->TraceConnectWithoutContext("PhyTxBegin", MakeCallback(&Network::CountFrame, this));
    mote.mac = device->GetMac();
    mote.mac->SetPanId(kPan);
    mote.mac->SetShortAddress(AddressOf(id));
    mote.mac->SetMacMaxFrameRetries(kRetries);
    mote.mac->SetMcpsDataIndicationCallback(MakeCallback(&Network::Receive, this).Bind(id));
    mote.mac->SetMcpsDataConfirmCallback(MakeCallback(&Network::Release, this).Bind(id));
  }

  // The usual way is one channel, whose MaxLossDb is the range. It visits every node for every
  // frame. A channel for each sender, to which only those in range listen, gives the same results.
  void ConnectRadios() {
    if (!field_.range || !field_.channelEach) {
      auto channel = NewChannel();
      if (field_.range) {
        const double loss = 46.6777 + 30 * std::log10(*field_.range);
        channel->SetAttribute("MaxLossDb", DoubleValue(loss + 1e-9));
      }
      for (Mote& mote : motes_) {
        mote.phy->SetChannel(channel);
        channel->AddRx(mote.phy);
      }
      return;
    }
    for (int from = 0; from < Count(); ++from) {
      auto channel = NewChannel();
      motes_[from].phy->SetChannel(channel);
      for (int to = 0; to < Count(); ++to) {
        double metres = CalculateDistance(field_.sites[from].position, field_.sites[to].position);
        if (to != from && metres <= *field_.range) channel->AddRx(motes_[to].phy);
      }
    }
  }

  double NextArrival(int id) {
    Mote& mote = motes_[id];
    const double rate = field_.sites[id].rate;
    if (field_.arrivals == Arrivals::kPoisson) {
      return Simulator::Now().GetSeconds() - std::log1p(-mote.random->GetValue()) / rate;
    }
    const double phase = field_.arrivals == Arrivals::kJittered ? mote.random->GetValue() : 0.5;
    return (mote.generated + phase) / rate;
  }

  void ScheduleArrival(int id) {
    const double at = NextArrival(id);
    if (at < field_.seconds) {
      Simulator::Schedule(Seconds(at) - Simulator::Now(), &Network::Generate, this, id);
    }
  }

  void Generate(int id) {
    auto packet = Create<Packet>(field_.payload);
    origins_[packet->GetUid()] = {id, Simulator::Now()};
    ++motes_[id].generated;
    Forward(id, packet);
    ScheduleArrival(id);
  }

  void Forward(int id, Ptr<Packet> packet) {
    Mote& mote = motes_[id];
    if (mote.buffered == kBufferFrames) return;
    ++mote.buffered;
    McpsDataRequestParams request;
    request.m_srcAddrMode = request.m_dstAddrMode = SHORT_ADDR;
    request.m_dstPanId = kPan;
    request.m_dstAddr = AddressOf(field_.sites[id].nextHop);
    request.m_txOptions = field_.acknowledged ? TX_OPTION_ACK : TX_OPTION_NONE;
    mote.mac->McpsDataRequest(request, packet);
  }

  // The MAC confirms each frame once, whether it succeeded or was given up.
  void Release(int id, McpsDataConfirmParams) { --motes_[id].buffered; }

  void Receive(int id, McpsDataIndicationParams frame, Ptr<Packet> packet) {
    Mote& sender = motes_[IdOf(frame.m_srcAddr)];
    if (sender.lastPassedOn == packet->GetUid()) return;  // The MAC acknowledges it all the same.
    sender.lastPassedOn = packet->GetUid();
    if (field_.sites[id].nextHop != kNoHop) {
      Forward(id, packet->Copy());
      return;
    }
    const Origin& origin = origins_.at(packet->GetUid());
    ++motes_[origin.source].delivered;
    motes_[origin.source].totalDelay += (Simulator::Now() - origin.born).GetSeconds();
  }

  void CountFrame(Ptr<const Packet> frame) {
    constexpr uint32_t kAckBytes = 5;
    ++frames_;
    if (frame->GetSize() == kAckBytes) ++acks_;
  }

  const Field& field_;
  std::vector<Mote> motes_;
  std::unordered_map<uint64_t, Origin> origins_;
  uint64_t frames_ = 0;  // Every frame put on the air: first attempts, retries and ACKs.
  uint64_t acks_ = 0;
};

}  // namespace

int main(int count, char** arguments) {
  Field field = ReadField(std::cin);
  field.channelEach = count > 1 && std::string(arguments[1]) == "--channel-each";
  RngSeedManager::SetRun(field.seed);
  Network network(field);
  Simulator::Stop(Seconds(field.seconds));
  Simulator::Run();
  network.Report(std::cout);
  Simulator::Destroy();
}
