/* The programmer's commands (docs/otp.md), and the rules that hold whatever the host asks for. */
#include <stddef.h>

#include "board/clock.h"
#include "board/main_loop.h"
#include "board/supply.h"
#include "board/wait.h"
#include "link/args.h"
#include "link/link.h"
#include "link/power.h"
#include "link/reply.h"
#include "otp/burn.h"
#include "otp/frame.h"
#include "otp/memory.h"
#include "otp/otp.h"
#include "otp/read.h"
#include "otp/vpp.h"

#define ARMING_KEY 0x1250
/* With the pulses that are under way, this has VPP off within 100 ms. */
#define LONGEST_SILENCE MS(70)
#define MIN_CLOCK_KHZ 50
#define MAX_CLOCK_KHZ 500
#define COMMAND_READS 0x01
#define COMMAND_OPTION_CELLS 0x80
#define MAX_BYTES_TO_BURN 96
/* `otpburn` is answered when so few bytes wait. They last until the host's next command has come. */
#define LOW_WATER 24
#define LONGEST_BURN_COMMAND MS(200)

/* TEST is high, and the part has answered to that and to nothing less. */
static bool answering;

static bool require(bool condition, PGM_P reason) {
  if (!condition) reply_error(reason);
  return condition;
}

static bool require_or_switch_off(bool condition, PGM_P reason) {
  if (!require(condition, reason)) make_safe();
  return condition;
}

static bool require_part(void) { return require(answering, PSTR("unpowered")); }

/* TEST is measured, because a VPP switch that has failed closed would let a weak cell pass the compare. */
static bool require_5v(void) {
  return require_part() && require(!vpp_is_on(), PSTR("armed")) && require(!otp_fault, PSTR("failed")) &&
         vpp_check_read_levels();
}

static uint8_t command_argument(uint8_t kind) {
  uint8_t command = args_number(UINT8_MAX);
  if ((command & (COMMAND_READS | COMMAND_OPTION_CELLS)) != kind) args_reject();
  return command;
}

static void reject_beyond_array(uint16_t address, uint16_t count) {
  if (address + count > OTP_SIZE) args_reject();
}

static bool is_silent(struct otp_probe probe) { return probe.up == UINT16_MAX && probe.down == 0; }

/* Takes a part that has just been powered into programming mode. False if the command has been refused. */
static bool wake_part(PGM_P reason_if_silent) {
  struct otp_probe probe;
  otp_frame_init();
  otp_frame_preamble();
  if (!vpp_check_test_is_low() || !otp_probe(&probe)) return false;
  /* A part that answers while our TEST line is low has something else on its TEST pin, and our line on another. */
  if (!require_or_switch_off(is_silent(probe), PSTR("miswired")) || !vpp_raise_to_5v()) return false;
  otp_frame_preamble();
  if (!otp_probe(&probe)) return false;
  answering = require_or_switch_off(probe.up == probe.down, is_silent(probe) ? reason_if_silent : PSTR("unsteady"));
  return answering;
}

static void enter(void) {
  struct otp_profile profile;
  profile.read_command = command_argument(COMMAND_READS);
  profile.write_command = command_argument(0);
  profile.clock_khz = args_number(MAX_CLOCK_KHZ);
  profile.timing = args_number(TIMING_INTERNAL);
  profile.start_falls = args_number(1);
  profile.preamble_each_frame = args_number(1);
  if (profile.clock_khz < MIN_CLOCK_KHZ) args_reject();
  if (!args_end() || !power_discharge() || !vpp_check_test_is_low() || !power_up()) return;
  otp_profile = profile;
  otp_read_init();
  wake_part(PSTR("silent"));
}

static void read(void) {
  uint16_t address = args_number(OTP_SIZE - 1);
  uint8_t count = args_number(OTP_BLOCK);
  reject_beyond_array(address, count);
  if (args_end() && require_5v()) otp_reply_bytes(address, count);
}

static void sum(void) {
  uint16_t address = args_number(OTP_SIZE - 1);
  uint8_t blocks = args_number(OTP_MAX_BLOCKS);
  uint16_t pulled_up = args_number(UINT16_MAX);
  reject_beyond_array(address, blocks * OTP_BLOCK);
  if (args_end() && require_5v()) otp_reply_sums(address, blocks, pulled_up);
}

static void arm(void) {
  if (args_number(UINT16_MAX) != ARMING_KEY) args_reject();
  if (args_end() && require_5v() && vpp_start_converter() && wake_part(PSTR("unsteady"))) vpp_raise();
}

static void disarm(void) {
  vpp_drop();
  if (args_end() && require_part()) otp_burn_report();
}

static void burn(void) {
  uint16_t address = args_number(OTP_SIZE - 1);
  bool verify_first = args_number(1);
  uint8_t count = args_bytes(OTP_MEMORY->block, answering ? MAX_BYTES_TO_BURN : 0);
  reject_beyond_array(address, count);
  if (!require_part() || !args_end()) return;
  if (!require(otp_burn_add(address, OTP_MEMORY->block, count, verify_first), PSTR("full"))) return;
  uint32_t end = clock_now() + LONGEST_BURN_COMMAND;
  while (vpp_is_on() && otp_burn_waiting() > (count ? LOW_WATER : 0) && !clock_reached(end)) background();
  if (require_part()) otp_burn_report();
}

static void protect(void) {
  uint8_t command = command_argument(COMMAND_OPTION_CELLS);
  uint16_t address = args_number(UINT16_MAX);
  uint8_t data = args_number(UINT8_MAX);
  if (!args_end() || !require_part() || !require(!otp_burn_waiting(), PSTR("busy"))) return;
  if (!require(vpp_is_on(), PSTR("disarmed"))) return;
  /* One pulse for each arming. */
  otp_burn_stop(otp_pulse(command, address, data));
  otp_burn_report();
}

static void calibrate(void) {
  if (args_end()) vpp_calibrate();
}

const __flash struct command otp_commands[] = {
    {"otpburn", burn},     {"otpenter", enter},     {"otpread", read},        {"otpsum", sum}, {"otparm", arm},
    {"otpdisarm", disarm}, {"otpprotect", protect}, {"otpsupply", calibrate}, {"", NULL},
};

void otp_make_safe(void) {
  answering = false;
  otp_burn_reset();
}

void otp_watch(void) {
  if (!vpp_converter_is_on()) return;
  if (link_silence() > LONGEST_SILENCE) return vpp_drop();
  if (!vpp_is_on()) return;
  otp_burn_service();
  /* The idle loop would not watch VPP. */
  stay_awake();
}
