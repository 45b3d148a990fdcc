// Gazebo's topics as lines of text. conda-forge has no Python bindings for Harmonic's transport.
//
// It reads                          It writes
//   listen TOPIC                      clock SECONDS
//   drive TOPIC SPEED TURN_RATE       odometry TOPIC SECONDS FRAME X Y YAW
//   step COUNT                        poses NAME X Y YAW NAME X Y YAW ...

#include <cmath>
#include <iostream>
#include <map>
#include <mutex>

#include <gz/msgs/boolean.pb.h>
#include <gz/msgs/clock.pb.h>
#include <gz/msgs/odometry.pb.h>
#include <gz/msgs/pose_v.pb.h>
#include <gz/msgs/twist.pb.h>
#include <gz/msgs/world_control.pb.h>
#include <gz/transport/Node.hh>

namespace msgs = gz::msgs;
using std::string, std::to_string;

const string WORLD = "/world/gaco_fleet";

void write(const string &line) {
  static std::mutex mutex;
  std::lock_guard lock(mutex);
  std::cout << line << std::endl;
}

string text(const msgs::Time &time) { return to_string(time.sec() + 1e-9 * time.nsec()); }

string text(const msgs::Pose &pose) {
  const double yaw = 2 * std::atan2(pose.orientation().z(), pose.orientation().w());
  return to_string(pose.position().x()) + " " + to_string(pose.position().y()) + " " + to_string(yaw);
}

void on_clock(const msgs::Clock &clock) {
  static string last;  // a paused world repeats its time
  if (const string now = text(clock.sim()); now != last) write("clock " + (last = now));
}

void on_odometry(const msgs::Odometry &odometry, const gz::transport::MessageInfo &info) {
  const auto &header = odometry.header();
  write("odometry " + info.Topic() + " " + text(header.stamp()) + " " + header.data(0).value(0) +
        " " + text(odometry.pose()));
}

void on_poses(const msgs::Pose_V &poses) {
  string line = "poses";
  for (const auto &pose : poses.pose()) line += " " + pose.name() + " " + text(pose);
  write(line);
}

int main() {
  gz::transport::Node node;
  node.Subscribe("/clock", on_clock);
  node.Subscribe(WORLD + "/dynamic_pose/info", on_poses);
  std::map<string, gz::transport::Node::Publisher> drives;
  for (string verb, word; std::cin >> verb >> word;) {
    if (verb == "listen") {
      node.Subscribe(word, on_odometry);
    } else if (verb == "drive") {
      double speed, turn_rate;
      std::cin >> speed >> turn_rate;
      msgs::Twist twist;
      twist.mutable_linear()->set_x(speed);
      twist.mutable_angular()->set_z(turn_rate);
      if (!drives.count(word)) drives[word] = node.Advertise<msgs::Twist>(word);
      drives[word].Publish(twist);
    } else if (verb == "step") {
      msgs::WorldControl control;
      control.set_pause(true);
      control.set_multi_step(std::stoi(word));
      msgs::Boolean reply;
      bool result;
      node.Request(WORLD + "/control", control, 10000, reply, result);
    }
  }
}
