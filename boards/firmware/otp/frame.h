/* The frames of docs/otp.md. Between frames SCLK is high. A function is false if SDAT did not follow the bridge. */
#ifndef OTP_FRAME_H
#define OTP_FRAME_H

#include <stdbool.h>
#include <stdint.h>

#define OTP_SIZE 0x2000
#define OTP_BLANK 0xFF

enum otp_timing { TIMING_NEXT_BYTE, TIMING_NINTH_CLOCK, TIMING_INTERNAL };

/* From the host's chip profile. */
struct otp_profile {
  uint8_t read_command, write_command;
  uint16_t clock_khz;
  enum otp_timing timing;
  bool start_falls, preamble_each_frame;
};

extern struct otp_profile otp_profile;

/* Takes SCLK and SDAT. The socket must be powered. */
void otp_frame_init(void);
void otp_frame_preamble(void);
bool otp_frame_begin(uint8_t command, uint16_t address);
bool otp_frame_end(void);
/* A whole frame. Bits that the part does not drive read as those of `pull`. */
bool otp_frame_read(uint16_t address, uint8_t pull, uint8_t *bytes, uint8_t count);

#endif
