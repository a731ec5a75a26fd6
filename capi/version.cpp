#include "boundary.hpp"

#define PXC_QUOTE(token) #token
#define PXC_DOTTED(major, minor, patch) PXC_QUOTE(major) "." PXC_QUOTE(minor) "." PXC_QUOTE(patch)

const char* pxc_version() {
  return PXC_DOTTED(PXC_VERSION_MAJOR, PXC_VERSION_MINOR, PXC_VERSION_PATCH);
}
